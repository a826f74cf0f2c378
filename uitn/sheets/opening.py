"""A path or an upload, as the files that it holds. Contents decide a file's kind, not its name."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from uitn.crf.files import MOST_FILE_BYTES, UnreadableFile
from uitn.sheets import limits

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_SAVE_AS = "Save it as .xlsx or CSV."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": f"is an old Excel file (.xls), or has a password. {_SAVE_AS}",
    b"%PDF-": "is a PDF, which cannot be read. Give the table as .xlsx or CSV.",
    b"\x1f\x8b": "is packed with gzip. Unpack it, or use zip.",
    b"7z\xbc\xaf": "is packed with 7-Zip. Unpack it, or use zip.",
    b"Rar!": "is packed with RAR. Unpack it, or use zip.",
    b"HEADER RECORD*": f"is a SAS transport file. {_SAVE_AS}",
    b"<stata_dta>": f"is a Stata file. {_SAVE_AS}",
    b"$FL2": f"is an SPSS file. {_SAVE_AS}",
    b"{\\rtf": "is rich text (.rtf). Save it as plain text.",
}
_OTHER_PACKAGES = {
    "META-INF/manifest.xml": f"is an OpenDocument file (.ods). {_SAVE_AS}",
    "xl/workbook.bin": f"is a binary workbook (.xlsb). {_SAVE_AS}",
    "Index/Document.iwa": "is a Numbers file. Export it as .xlsx or CSV.",
    "word/document.xml": "is a Word document. Give the table as .xlsx or CSV.",
}
# What operating systems and open spreadsheets leave beside a file.
_LITTER = re.compile(r"\.[^.]|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$")


@dataclass(frozen=True)
class File:
    name: str  # inside its folder or zip, if it has one
    read: Callable[[], bytes]
    alone: bool = True  # named by the user, and not just found in a folder or a zip
    size: int = 0  # as its zip states it
    allowance: limits.Allowance = field(default_factory=limits.Allowance, compare=False)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


def files_at(path: Path) -> list[File]:
    """A file, or the files of a folder or a zip."""
    try:
        if not path.is_dir():
            with path.open("rb") as stream:
                return files_in(str(path), stream)
        found = list(islice(_walk(path, limits.MOST_FOLDER_DEPTH), limits.MOST_FILES + 1))
        _check_sizes([each.stat().st_size for each in found])
    except OSError as cause:
        raise UnreadableFile(f"cannot be read: {cause.strerror}.") from None
    return [
        File(each.relative_to(path).as_posix(), partial(_read_path, each), alone=False)
        for each in found
    ]


def files_in(name: str, stream: IO[bytes]) -> list[File]:
    """An upload, or the files of an uploaded zip."""
    data = _read_stream(stream)
    if not data.startswith(_ZIP) or is_workbook(data):
        return [File(name, lambda: data)]
    archive = open_zip(data)
    members = {
        PurePosixPath(member.filename.replace("\\", "/")): member
        for member in archive.infolist()
        if not member.filename.endswith(("/", "\\"))
    }
    kept = sorted(path for path in members if not any(map(_LITTER.match, path.parts)))
    if any(len(path.parts) > limits.MOST_FOLDER_DEPTH + 1 for path in kept):
        raise _too_deep()
    return [
        File(str(path), partial(_unzip, archive, members[path]), False, members[path].file_size)
        for path in kept
    ]


def open_zip(data: bytes) -> zipfile.ZipFile:
    """A zip or a workbook within the limits. No member can unpack past the size that it states."""
    if data.count(b"PK\x01\x02") > 2 * limits.MOST_FILES:  # Listing them would take long.
        raise limits.over(limits.MOST_FILES, "files")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception:  # zipfile lets out whatever a damaged number or name happens to raise.
        raise UnreadableFile("is damaged or cut short. Save or copy it again.") from None
    names = archive.namelist()
    for name, fault in _OTHER_PACKAGES.items():
        if name in names:
            raise UnreadableFile(fault)
    _check_sizes([member.file_size for member in archive.infolist()])
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise UnreadableFile("has a password. Save it without one.")
        # The other methods unpack a block whole, whatever size it states.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise UnreadableFile("is packed in an unusual way. Zip it with the usual settings.")
    if len(set(names)) < len(names):
        raise UnreadableFile("holds two files of the same name. Zip it again.")
    return archive


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP) and "[Content_Types].xml" in open_zip(data).namelist()


def refuse_other_formats(data: bytes) -> None:
    """Name the format of a file that is neither text nor a workbook."""
    if data.startswith(_ZIP):
        raise UnreadableFile("is a zip inside a folder or a zip. Unpack it, or give it alone.")
    for mark, fault in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise UnreadableFile(fault)


def _too_deep() -> UnreadableFile:
    return UnreadableFile(f"has folders nested more than {limits.MOST_FOLDER_DEPTH} deep.")


def _walk(folder: Path, depth: int) -> Iterable[Path]:
    for path in sorted(folder.iterdir()):
        if _LITTER.match(path.name):
            continue
        if path.is_dir():
            if not depth:
                raise _too_deep()
            yield from _walk(path, depth - 1)
        elif path.is_file():
            yield path


def _check_sizes(sizes: list[int]) -> None:
    if len(sizes) > limits.MOST_FILES:
        raise limits.over(limits.MOST_FILES, "files")
    if not sizes:
        raise UnreadableFile("holds no file.")
    if sum(sizes) > limits.MOST_UNPACKED_BYTES:
        raise limits.over(limits.MOST_UNPACKED_BYTES // limits.MEGABYTE, "MB unpacked")


def _read_stream(stream: IO[bytes]) -> bytes:
    data = stream.read(MOST_FILE_BYTES + 1)
    if len(data) > MOST_FILE_BYTES:
        raise limits.over(MOST_FILE_BYTES // limits.MEGABYTE, "MB")
    return data


def _read_path(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return _read_stream(stream)
    except OSError as cause:
        raise UnreadableFile(f"cannot be read: {cause.strerror}.") from None


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.file_size > MOST_FILE_BYTES:
        raise limits.over(MOST_FILE_BYTES // limits.MEGABYTE, "MB")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except Exception:  # as in `open_zip`
        raise UnreadableFile("is damaged in its zip. Zip it again.") from None
