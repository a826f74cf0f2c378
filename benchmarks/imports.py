"""Imports: a study's JSON export into an empty study, and one ten times the size."""

import json
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from io import StringIO
from pathlib import Path
from time import perf_counter
from unittest.mock import patch

from django.conf import settings
from django.core.management import call_command
from django.db.backends.base.base import BaseDatabaseWrapper

from benchmarks.cloning import SEED_SIZE, database_named, study_of, using
from benchmarks.harness import Result, expect
from tests.study import Study
from uitn.exporting import formats, json_files
from uitn.exporting.selection import Selection
from uitn.importing import committing
from uitn.records.models import Record
from uitn.registry.models import Account, Participant

SMALL, BIG = 25, 250
TIME_LIMIT = 12
_STUDY_ID = re.compile(r'("(?:A1|study_id|screened_before_as)": ")(\d{8})')
_OWN_ID = re.compile(r'("(?:id|row)": "[0-9a-f]{8}-)[0-9a-f]{4}')


@cache
def _seed() -> Path:
    (folder := settings.DATA_DIR / "seed-export").mkdir()
    with using(study_of(SEED_SIZE)):
        formats.export(Selection(None), "json", folder, "command")
    return folder


def _sample(name: str) -> str:
    """A file's lines about `SMALL` participants, spread over those of the seed who have forms."""

    def lines(file: str) -> Iterator[tuple[str, str]]:
        for line in (_seed() / file).read_text().splitlines(keepends=True):
            held = json.loads(line)
            if "screened_before_as" not in held:  # Her earlier self may not be in the sample.
                yield held.get("record", held)["study_id"], line

    ids = sorted(dict(lines(json_files.FORMS)).keys() & dict(lines(json_files.PARTICIPANTS)))
    chosen = {ids[n * len(ids) // SMALL] for n in range(SMALL)}
    return "".join(line for study_id, line in lines(name) if study_id in chosen)


def _folder(size: int) -> Path:
    """The sample's participants and forms, repeated under new ids."""
    (folder := settings.DATA_DIR / f"export-{size}").mkdir(exist_ok=True)
    numbers: dict[str, int] = {}

    def copied(text: str, copy: int) -> str:
        def renamed(found: re.Match[str]) -> str:
            return f"{found[1]}9{copy:03}{numbers.setdefault(found[2], len(numbers)):04}"

        return _OWN_ID.sub(rf"\g<1>{copy:04}", _STUDY_ID.sub(renamed, text))

    for name in (json_files.FORMS, json_files.PARTICIPANTS):
        text = _sample(name)
        (folder / name).write_text("".join(copied(text, n) for n in range(size // SMALL)))
    return folder


@cache
def _empty() -> BaseDatabaseWrapper:
    with using(database := database_named("empty")):
        call_command("migrate", verbosity=0)
        Account.objects.create_user("manager", is_data_manager=True)
    return database


@patch.object(committing, "MOST_AT_ONCE", 0)  # Both sizes go in batches, and pause between them.
def _import(path: Path, *options: str) -> None:
    call_command("import", str(path), "--user", "manager", "--commit", *options, stdout=StringIO())


def seconds(size: int, *, move: bool) -> float:
    """Without study.json, each form is admitted as if keyed, and a few are refused."""
    folder, database = _folder(size), database_named(f"import-{size}-{move}")
    with closing(sqlite3.connect(database.settings_dict["NAME"])) as target:
        _empty().connection.backup(target)
    with using(database):
        if move:
            shutil.copy(_seed() / json_files.STUDY, folder)
        else:
            (folder / json_files.STUDY).unlink(missing_ok=True)
            _import(_seed() / json_files.STUDY)
        began = perf_counter()
        _import(folder, *([] if move else ["--good-only", "--complete"]))
        taken = perf_counter() - began
        given = (folder / json_files.FORMS).read_text().count("\n")
        expect(Participant.objects.count() == size, f"{size} participants")
        expect(Record.objects.count() >= given * (1 if move else 0.9), f"{given} forms")
    return taken


def measure(study: Study, repeats: int) -> Iterator[Result]:
    """One round, since the larger takes about half a minute."""
    for work, move in (("Import of a whole study", True), ("Import of new forms", False)):
        small, big = (seconds(size, move=move) for size in (SMALL, BIG))
        yield Result(
            f"{work}, time",
            f"{big:,.1f} s at {BIG:,}",
            f"{small:,.1f} s at {SMALL:,}, {big / small:.1f}×",
            f"{TIME_LIMIT}× at most",
            big <= TIME_LIMIT * small,
        )
