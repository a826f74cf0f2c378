"""The formats, and the one way in which an export is made and logged."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any
from uuid import uuid4
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.exporting import manifest
from uitn.exporting.scratch import scratch_folder
from uitn.exporting.selection import Selection
from uitn.records.errors import Declined
from uitn.registry.models import Account
from uitn.registry.roles import Right

SUBJECT = "export"


@dataclass(frozen=True)
class Format:
    name: str
    label: str
    note: str
    # Each is a `write(selection, folder)`, named so that its libraries load only when it is used.
    writers: tuple[str, ...]
    one_file: bool = False  # whether its own writers make a single file


FORMATS = {
    each.name: each
    for each in (
        Format(
            "csv",
            "CSV",
            "A file for each table, with scripts for R and Python",
            ("csv_files.write", "checks_table.write", "codebook.write_scripts"),
        ),
        Format("xlsx", "Excel", "A sheet for each table", ("workbook.write",), one_file=True),
        Format("xpt", "SAS", "Transport files, version 5", ("sas.write",)),
        Format("dta", "Stata", "Labeled, for version 14 on", ("labelled_files.write_stata",)),
        Format("sav", "SPSS", "With labels and missing values", ("labelled_files.write_spss",)),
        Format(
            "odm",
            "CDISC ODM",
            "Version 1.3.2: a snapshot and its audit trail",
            ("odm.files.write",),
            one_file=True,
        ),
        Format("json", "JSON", "Documents, and all that moves a study", ("json_files.write",)),
    )
}
# Written with every format.
ALWAYS = ("codebook.write",)


@dataclass(frozen=True)
class Exported:
    participants: int
    forms: int
    files: list[str]


def export(
    selection: Selection, name: str, folder: Path, via: str, *, alone: bool = False
) -> Exported:
    """Write one snapshot into an empty folder, and log it. Hand nothing over if this raises.

    `alone` asks for the format's one file, with nothing beside it.
    """
    exported, logged = write(selection, name, folder, alone=alone)
    log(trail.Act(selection.user, via=via), f"{FORMATS[name].label} export", logged)
    return exported


def write(
    selection: Selection, name: str, folder: Path, *, alone: bool = False, **more: Any
) -> tuple[Exported, dict[str, Any]]:
    """An export's files, and what to `log` when they are handed over. `more` is for the manifest.

    It writes nothing to the study, so it may be part of a longer `trail.snapshot()`.
    """
    chosen = FORMATS[name]
    if selection.user:
        selection.user.require(Right.SEE)
    if alone and not chosen.one_file:
        raise Declined(f"{chosen.label} has several files, so it comes only as a zip.")
    if not selection.specs:
        raise Declined("None of the chosen forms belongs to the chosen trial.")
    with trail.snapshot():
        people, forms = selection.participants().count(), selection.records().count()
        filters, head = selection.described(), trail.head()
        for writer in (*chosen.writers, *(() if alone else ALWAYS)):
            import_string(f"{__package__}.{writer}")(selection, folder)
    if not alone:
        manifest.write(
            folder, kind="export", at=selection.at, head=head, filters=filters, format=name, **more
        )
    logged = {"format": name, **filters, "participant_count": people, "form_count": forms}
    return Exported(people, forms, sorted(path.name for path in folder.iterdir())), logged


def log(act: trail.Act, title: str, logged: dict[str, Any]) -> None:
    subject = trail.Subject(SUBJECT, uuid4(), title)
    trail.append(act, "exported", subject, trail.changes_between({}, logged))


def archive(
    selection: Selection, name: str, via: str, *, alone: bool = False
) -> tuple[str, IO[bytes]]:
    """A name for the export as a zip, or `alone`, and that file, which is deleted when closed.

    It is whole before any of it is sent, so a slow download holds no snapshot open, and a
    failure is a message and not a short file.
    """
    with scratch_folder() as folder:
        exported = export(selection, name, folder, via, alone=alone)
        files = [folder / file for file in exported.files]
        packed = TemporaryFile()  # noqa: SIM115 (the response closes it)
        if alone:
            with files[0].open("rb") as only:
                shutil.copyfileobj(only, packed)
        else:
            with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as zipped:
                for file in files:
                    zipped.write(file, file.name)
    packed.seek(0)
    kind = f"{name}-deidentified" if selection.deidentify else name
    suffix = files[0].suffix if alone else ".zip"
    return f"uitn-{kind}-{timezone.localtime(selection.at):%Y%m%d-%H%M%S}{suffix}", packed


def log_for(user: Account) -> QuerySet[TrailEntry]:
    """Exports, newest first: her own, or everyone's if she sees every site."""
    found = TrailEntry.objects.filter(subject=SUBJECT).order_by("-id")
    return found if user.may_everywhere(Right.SEE) else found.filter(user=user)
