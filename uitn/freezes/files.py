"""A freeze's files, given out again byte for byte."""

import json
import shutil
from datetime import UTC
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, cast
from zipfile import ZipFile, ZipInfo

from django.utils.text import slugify

from uitn.audit.trail import Act
from uitn.crf.unreadable import quoted
from uitn.exporting import formats, manifest
from uitn.freezes.models import Freeze, FrozenFile
from uitn.freezes.visibility import withheld
from uitn.records import kept_files
from uitn.records.errors import Declined

REPORTS = "reports"  # the data-quality report, and what was still open
INDEX = "index"  # for comparing freezes, and never given out
LABELS = {name: each.label for name, each in formats.FORMATS.items()} | {REPORTS: "Reports"}
_UNIX = 3


def formats_of(freeze: Freeze) -> list[str]:
    kept = set(freeze.files.values_list("format", flat=True))
    return [name for name in LABELS if name in kept]


def _whole(file: FrozenFile) -> IO[bytes]:
    if flaw := kept_files.flaw(file.digest):
        raise Declined(
            f"The file {file} of the freeze {quoted(file.freeze.name)} {flaw}."
            " Run `uitn verify`, and get the file back from a backup."
        )
    return cast(IO[bytes], kept_files.opened(file.digest))


def opened(freeze: Freeze, format: str, name: str) -> IO[bytes]:
    """One file, checked against its hash. Find the freeze with `visibility.named`."""
    if file := freeze.files.filter(format=format, name=name).first():
        return _whole(file)
    raise Declined(f"The freeze {quoted(freeze.name)} has no file {format}/{name}.")


def _files(freeze: Freeze, format: str) -> list[FrozenFile]:
    if format not in (kept := formats_of(freeze)):
        raise Declined(
            f"The freeze {quoted(freeze.name)} was not kept as {quoted(format)}."
            f" It has {', '.join(kept)}."
        )
    return sorted(freeze.files.filter(format=format), key=lambda file: file.name)


def copy(freeze: Freeze, format: str, folder: Path) -> list[str]:
    """Write one format's files into a folder, and return their names. It logs nothing."""
    files = _files(freeze, format)
    for file in files:
        with _whole(file) as source, (folder / file.name).open("wb") as target:
            shutil.copyfileobj(source, target)
    return [file.name for file in files]


def log_download(act: Act, freeze: Freeze, format: str) -> None:
    with opened(freeze, format, manifest.NAME) as file:
        filters = json.load(file)["filters"]
    counts = {"participant_count": freeze.participant_count, "form_count": freeze.form_count}
    logged = {"format": format, **filters, **counts, "freeze": freeze.name}
    formats.log(act, f"{LABELS[format]} of the freeze {freeze.name}", logged)


def file_name(freeze: Freeze) -> str:
    return slugify(freeze.name) or str(freeze.pk)


def zipped(act: Act, freeze: Freeze, format: str) -> tuple[str, IO[bytes]]:
    """A name and a zip, which is deleted when closed. The download is logged."""
    if why := withheld(act.user, freeze):
        raise Declined(why)
    files = _files(freeze, format)
    packed = TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        # Not compressed, since another zlib would give other bytes.
        with ZipFile(packed, "w") as archive:
            for file in files:
                entry = ZipInfo(file.name, freeze.at.astimezone(UTC).timetuple()[:6])
                entry.create_system, entry.file_size = _UNIX, file.size
                with _whole(file) as source, archive.open(entry, "w") as target:
                    shutil.copyfileobj(source, target)
        log_download(act, freeze, format)
    except BaseException:
        packed.close()
        raise
    packed.seek(0)
    return f"uitn-freeze-{file_name(freeze)}-{format}.zip", packed
