"""Big studies, made quickly: a small demo's participants, copied in SQL with all that is theirs."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import CharField, Field, Model, UUIDField

from benchmarks.harness import expect
from uitn.audit import chain, trail
from uitn.audit.models import TrailEntry
from uitn.crf.catalogue import Trial
from uitn.demo import casting, filling
from uitn.records import participant_trail
from uitn.registry.models import Participant, Staff

SEED_SIZE = 100
_ID_STEP = 1_000_000  # above every id in the seed
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_GAP = "<copy>"


@contextmanager
def using(database: BaseDatabaseWrapper) -> Iterator[None]:
    """Make a study the default database. Its connection stays open between uses."""
    before, connections[DEFAULT_DB_ALIAS] = connections[DEFAULT_DB_ALIAS], database
    try:
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = before


def database_named(name: str) -> BaseDatabaseWrapper:
    database = connections[DEFAULT_DB_ALIAS].copy()
    database.settings_dict["NAME"] = str(settings.DATA_DIR / f"{name}.sqlite3")
    return database


def _models_to_copy() -> set[type[Model]]:
    """Participants, and every model that leads to a participant by foreign keys."""
    found: set[type[Model]] = {Participant}
    while more := {
        model
        for model in apps.get_models(include_auto_created=True)
        if model not in found and any(f.related_model in found for f in model._meta.concrete_fields)
    }:
        found |= more
    return found


def _stamped(column: str, at: int) -> str:
    """Text with the copy's number in place of three of its characters."""
    return f"substr({column}, 1, {at - 1}) || format('%03d', copy) || substr({column}, {at + 3})"


def _value(field: "Field[Any, Any]", copied: set[type[Model]]) -> str:
    """SQL for a column's value in the copy numbered `copy`."""
    column = f'seed."{field.column}"'
    shifted = f"{column} + copy * {_ID_STEP}"
    if field.model is Participant and field.name == "study_id":
        return "format('9%03d%04d', copy, seed.id)"
    if field.name == "row":  # a row's id, as text
        return f"CASE {column} WHEN '' THEN '' ELSE {_stamped(column, 15)} END"
    if field.is_relation and field.related_model not in copied:
        return column
    while field.is_relation:
        field = field.target_field  # type: ignore[attr-defined]
    if isinstance(field, UUIDField):
        return _stamped(column, 13)  # over the version digit, so it is never a seed's own id
    if isinstance(field, CharField) and field.unique:
        return f"{column} || '-' || copy"
    return shifted if field.primary_key else column


def _multiply_trail(times: int, study_ids: dict[str, int]) -> None:
    """Append the participants' entries again for each copy, with its ids, as a true chain."""
    seeds: list[Any] = list(TrailEntry.objects.exclude(participant_pk=None).order_by("id").values())
    staff = set(map(str, Staff.objects.values_list("pk", flat=True)))

    def opened(text: str) -> str:
        """With a gap for the copy's number in each id but a staff member's, as `_stamped` has."""
        return _UUID.sub(lambda m: m[0] if m[0] in staff else m[0][:14] + _GAP + m[0][17:], text)

    for seed in seeds:
        if seed["subject"] == participant_trail.SUBJECT:
            for change in seed["change_data"]:
                if change[1] in ("study_id", "screened_before_as"):
                    # An ID since corrected gets a number too, above those of the participants.
                    change[3:] = [
                        each and f"9{_GAP}{study_ids.setdefault(each, 5000 + len(study_ids)):04}"
                        for each in change[3:]
                    ]
        seed["change_data"] = opened(json.dumps(seed["change_data"]))
        seed["subject_id"] = opened(seed["subject_id"])
    head, key = trail.head(), chain.require_key()
    for copy in range(1, times):
        entries = [TrailEntry(**seed) for seed in seeds]
        for entry, seed in zip(entries, seeds, strict=True):
            entry.participant_pk = seed["participant_pk"] + copy * _ID_STEP
            entry.change_data = json.loads(seed["change_data"].replace(_GAP, f"{copy:03}"))
            entry.subject_id = seed["subject_id"].replace(_GAP, f"{copy:03}")
            if entry.subject == participant_trail.SUBJECT:
                entry.subject_id = str(entry.participant_pk)
            head = chain.link(entry, head, key)
        TrailEntry.objects.bulk_create(entries)


def _multiply(times: int) -> None:
    copied = _models_to_copy()
    study_ids = dict(Participant.objects.values_list("study_id", "pk"))
    copies = f"SELECT 1 UNION ALL SELECT copy + 1 FROM copies WHERE copy < {times - 1}"
    with transaction.atomic(), connection.cursor() as cursor:
        for model in copied:
            table, fields = model._meta.db_table, model._meta.concrete_fields
            columns = ", ".join(f'"{field.column}"' for field in fields)
            values = ", ".join(_value(field, copied) for field in fields)
            cursor.execute(
                f'WITH RECURSIVE copies(copy) AS ({copies}) INSERT INTO "{table}" ({columns})'
                f' SELECT {values} FROM copies CROSS JOIN "{table}" AS seed'
            )
        _multiply_trail(times, study_ids)


@cache
def _seed() -> BaseDatabaseWrapper:
    with using(database := database_named("seed")):
        call_command("migrate", verbosity=0)
        filling.fill(SEED_SIZE - casting.PRACTICE_PARTICIPANTS * len(Trial), "unused by benchmarks")
    return database


@cache
def study_of(size: int) -> BaseDatabaseWrapper:
    """An SQLite study with the demo's accounts, for `using`. `size` is in hundreds, to 40,000.

    It verifies. A copy's A1, and the digests of its signatures, are the seed's.
    """
    database = database_named(f"study-{size}")
    with closing(sqlite3.connect(database.settings_dict["NAME"])) as target:
        _seed().connection.backup(target)
    with using(database):
        if size > SEED_SIZE:
            _multiply(size // SEED_SIZE)
        expect(Participant.objects.count() == size, f"{size} participants")
    return database
