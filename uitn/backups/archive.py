"""The file: a zip with a manifest, which ends in a checksum of all its other bytes."""

import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from django.conf import settings

from uitn.backups import encryption
from uitn.backups.errors import BackupError, in_words

FORMAT = 1
MANIFEST = "manifest.json"
# No later format may change the ending, or an older release would call its files damaged.
_MARK = b"uitn-backup sha256:"
_DIGITS = 64
_BLOCK = 1 << 20
_COMPRESSION = 3


@dataclass
class Manifest:
    release: str
    made_at: str
    engine: str
    demo: bool
    migrations: list[str]
    columns: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    sha256: dict[str, str] = field(default_factory=dict)
    format: int = FORMAT


@dataclass(frozen=True)
class Archive:
    members: ZipFile
    manifest: Manifest

    def add(self, name: str, chunks: Iterable[bytes], *, compressed: bool = True) -> None:
        digest = hashlib.sha256()
        named = name if compressed else ZipInfo(name)
        with self.members.open(named, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
        self.manifest.sha256[name] = digest.hexdigest()


def _digest(file: IO[bytes], length: int) -> bytes:
    """Of the first `length` bytes, after which it leaves the file."""
    digest = hashlib.sha256()
    file.seek(0)
    while block := file.read(min(_BLOCK, length - file.tell())):
        digest.update(block)
    return digest.hexdigest().encode()


def _stated_digest(file: IO[bytes]) -> bytes | None:
    file.seek(max(0, file.seek(0, os.SEEK_END) - len(_MARK) - _DIGITS))
    ending = file.read()
    return ending.removeprefix(_MARK) if ending.startswith(_MARK) else None


def _check_replaceable(path: Path, is_ours: Callable[[Path], bool]) -> None:
    if path.is_dir():
        raise BackupError(f"{path} is a folder. Name a file, such as {path / 'study.uitn'}.")
    if path.is_file():
        with path.open("rb") as file:
            if _stated_digest(file) or not file.tell():
                return
            if encryption.is_encrypted(file):
                if is_ours(path):
                    return
                raise BackupError(
                    f"{path} is encrypted, and is no backup that this study's trail lists, so it"
                    " was left alone. Choose another name."
                )
    if path.exists():
        raise BackupError(f"{path} is not a backup, so it was left alone. Choose another name.")


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Not every file system can sync a folder.
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """A file for its owner alone, which gets its name only once it is all on the disk."""
    handle, draft = tempfile.mkstemp(".partial", ".uitn-", path.parent)
    try:
        with os.fdopen(handle, "w+b") as file:
            yield file
            file.flush()
            os.fsync(handle)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    _sync(path.parent)


class _Summed:
    """Passes a zip on as it is made, and puts the checksum in place of its last digits."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._digest, self._held = file, hashlib.sha256(), b""

    def write(self, data: bytes) -> int:
        pending = self._held + data
        passed, self._held = pending[:-_DIGITS], pending[-_DIGITS:]
        self._digest.update(passed)
        self._file.write(passed)
        return len(data)

    def flush(self) -> None:
        """`whole_file` does that."""

    def close(self) -> None:
        self._file.write(self._digest.hexdigest().encode())


@contextmanager
def writing(
    path: Path,
    manifest: Manifest,
    encrypt_to: Sequence[str] = (),
    is_ours: Callable[[Path], bool] = lambda path: False,
) -> Iterator[Archive]:
    """`is_ours` says whether an encrypted file, which cannot be looked into, is a backup."""
    _check_replaceable(path, is_ours)
    with (
        whole_file(Path(os.path.realpath(path))) as file,
        encryption.encrypting(file, encrypt_to) if encrypt_to else nullcontext(file) as sink,
    ):
        summed = _Summed(sink)
        with ZipFile(summed, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as members:
            yield Archive(members, manifest)
            members.writestr(MANIFEST, json.dumps(asdict(manifest), indent=1))
            members.comment = _MARK + b"0" * _DIGITS
        summed.close()


def damaged(how: str) -> BackupError:
    return BackupError(f"The backup is damaged: {how}. Use another copy.")


def _check_bytes(file: IO[bytes]) -> None:
    stated = _stated_digest(file)
    if stated is None:
        raise BackupError(
            "The file does not end as a backup does. It is cut short or otherwise damaged,"
            " or `uitn backup` did not make it."
        )
    if stated != _digest(file, max(0, file.tell() - _DIGITS)):
        raise damaged("its checksum does not match")


def _read_manifest(members: ZipFile) -> Manifest:
    try:
        stated = json.loads(members.read(MANIFEST))
        if stated["format"] > FORMAT:
            raise BackupError(
                f"The backup is from a newer release, {stated['release']}, in format"
                f" {stated['format']}. Install that release or a later one."
            )
        return Manifest(**stated)
    except (KeyError, TypeError, ValueError):
        raise damaged(f"{MANIFEST} is missing or unreadable") from None


def _check_members(archive: Archive) -> None:
    for name, stated in archive.manifest.sha256.items():
        if name not in archive.members.namelist():
            raise damaged(f"{name} is missing")
        digest = hashlib.sha256()
        with archive.members.open(name) as member:
            while block := member.read(_BLOCK):
                digest.update(block)
        if digest.hexdigest() != stated:
            raise damaged(f"the checksum of {name} does not match")


@contextmanager
def _opened(path: Path, identity: Path | None) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        if not encryption.is_encrypted(file):
            yield file
            return
        # A zip is read from its end. This file has no name, so not even a kill leaves it behind.
        folder = settings.DATA_DIR if settings.DATA_DIR.is_dir() else None
        with tempfile.TemporaryFile(dir=folder) as plain:
            encryption.decrypt(file, plain, identity)
            yield plain


@contextmanager
def reading(path: Path, identity: Path | None = None) -> Iterator[Archive]:
    """The archive, once every byte of it has been checked."""
    if not path.is_file():
        raise BackupError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    with _opened(path, identity) as file:
        _check_bytes(file)
        try:
            members = ZipFile(file)
            archive = Archive(members, _read_manifest(members))
            _check_members(archive)
        except (BadZipFile, zlib.error, EOFError) as cause:
            raise damaged(in_words(cause)) from None
        with members:
            yield archive
