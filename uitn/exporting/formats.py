"""The formats, and the one way in which an export is made and logged."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO
from uuid import uuid4
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import timezone
from django.utils.module_loading import import_string

from uitn.audit import trail
from uitn.exporting.selection import Selection
from uitn.records.errors import Declined
from uitn.registry.roles import Right

SUBJECT = "export"


@dataclass(frozen=True)
class Format:
    name: str
    label: str
    note: str
    # Each is a `write(selection, folder)`, named so that its libraries load only when it is used.
    writers: tuple[str, ...]
    deidentifies: bool = True


FORMATS = {
    each.name: each
    for each in (
        Format("csv", "CSV", "A file for each table", ("csv_files.write",)),
        Format("xlsx", "Excel", "One workbook, a sheet for each table", ("workbook.write",)),
    )
}
# Written with every format.
ALWAYS: tuple[str, ...] = ()


@dataclass(frozen=True)
class Exported:
    participants: int
    forms: int
    files: list[str]


def export(selection: Selection, name: str, folder: Path, via: str) -> Exported:
    """Write one snapshot into an empty folder, and log it. Hand nothing over if this raises."""
    chosen = FORMATS[name]
    if selection.user:
        selection.user.require(Right.SEE)
    if selection.deidentify and not chosen.deidentifies:
        raise Declined(f"{chosen.label} cannot be de-identified. Choose another format.")
    if not selection.specs:
        raise Declined("None of the chosen forms belongs to the chosen trial.")
    with trail.snapshot():
        counts = {
            "participant_count": selection.participants().count(),
            "form_count": selection.records().count(),
        }
        logged = {"format": name, **selection.described(), **counts}
        for writer in (*chosen.writers, *ALWAYS):
            import_string(f"{__package__}.{writer}")(selection, folder)
    with trail.writing():
        trail.append(
            trail.Act(selection.user, via=via),
            "exported",
            trail.Subject(SUBJECT, uuid4(), f"{chosen.label} export"),
            trail.changes_between({}, logged),
        )
    files = sorted(path.name for path in folder.iterdir())
    return Exported(counts["participant_count"], counts["form_count"], files)


def archive(selection: Selection, name: str, via: str) -> tuple[str, IO[bytes]]:
    """A name for the export as a zip, and that file, which is deleted when it is closed."""
    with TemporaryDirectory(prefix="uitn-export-") as folder:
        exported = export(selection, name, Path(folder), via)
        packed = TemporaryFile()  # noqa: SIM115 (the response closes it)
        with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as zipped:
            for file in exported.files:
                zipped.write(Path(folder, file), file)
    packed.seek(0)
    kind = f"{name}-deidentified" if selection.deidentify else name
    return f"uitn-{kind}-{timezone.localtime(selection.at):%Y%m%d-%H%M%S}.zip", packed
