"""Compare each stored thing with what its entries say that it is."""

import reprlib
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet

from uitn.audit.models import TrailEntry
from uitn.records.history import Cells
from uitn.verifying import batches
from uitn.verifying.report import Progress, Report

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 160


def plain(values: dict[str, Any]) -> Cells:
    return {("", key): (key, value) for key, value in values.items()}


def replayed(entries: Iterable[TrailEntry]) -> Cells:
    """The latest of each value, by row id and key."""
    return {
        (row, key): (path, new) for entry in entries for row, key, path, _, new in entry.change_data
    }


def deed(user_id: int | None, at: datetime | None, words: str = "") -> str:
    """Who did something, when, and what she said, as one value."""
    return f"account {user_id} at {at and at.isoformat()}" + (f": {words}" if words else "")


def deed_of(entry: TrailEntry, words: str = "") -> str:
    return deed(entry.user_id, entry.at, words)


class Kind(ABC):
    """A kind of thing that the trail follows. An entry's `subject_id` is its primary key."""

    plural: str
    subject: str
    model: type[Model]

    def rows(self) -> QuerySet[Any]:
        return self.model._base_manager.all()

    @abstractmethod
    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        """As the tables have them, by primary key."""

    @abstractmethod
    def logged(self, entries: list[TrailEntry]) -> Cells:
        """As its entries have it."""

    def entries(self, pks: Sequence[Any]) -> dict[str, list[TrailEntry]]:
        found = defaultdict(list)
        about = TrailEntry.objects.filter(subject=self.subject, subject_id__in=list(map(str, pks)))
        for entry in about.defer("patterns").order_by("subject_id", "id"):
            found[entry.subject_id].append(entry)
        return found

    def name(self, pk: object, called: str = "") -> str:
        return f"{self.subject.capitalize()} {pk}" + (f" ({_short.repr(called)})" if called else "")


def differences(stored: Cells, logged: Cells) -> Iterator[str]:
    if stored == logged:
        return
    for cell in {**logged, **stored}:
        path, was = logged.get(cell, ("", None))
        path, now = stored.get(cell, (path, None))
        if was is None and now is not None:
            yield f"{path} was added: it is {_short.repr(now)}, and the trail has none."
        elif now is None and was is not None:
            yield f"{path} was removed: the trail has {_short.repr(was)}."
        elif was != now and isinstance(now, list):
            yield f"{path} has other rows than the trail has, or has them in another order."
        elif was != now:
            yield f"{path} was changed: it is {_short.repr(now)}, not {_short.repr(was)}."


def _existing(kind: Kind, ids: list[str]) -> set[str]:
    pks = []
    for each in ids:
        try:
            pks.append(kind.model._meta.pk.to_python(each))
        except ValidationError:
            continue
    return set(map(str, kind.rows().filter(pk__in=pks).values_list("pk", flat=True)))


def compare(kind: Kind, report: Report, progress: Progress) -> None:
    def faults_in(pks: Sequence[Any]) -> list[str]:
        faults, entries = [], kind.entries(pks)
        for pk, stored in kind.stored(pks).items():
            if own := entries.get(str(pk)):
                name = kind.name(pk, own[-1].subject_name)
                faults += [f"{name}: {each}" for each in differences(stored, kind.logged(own))]
            else:
                faults.append(f"{kind.name(pk)} was added: the trail has no entry for it.")
        return faults

    def unreadable(pk: object) -> str:
        return f"{kind.name(pk)} cannot be read: it, or an entry for it, holds an impossible value."

    for pks in batches.values_of(kind.rows()):
        for fault in batches.readable(faults_in, pks, unreadable):
            report.fault(fault)
        progress(kind.plural, len(pks))

    about = TrailEntry.objects.filter(subject=kind.subject)
    for ids in batches.values_of(about, "subject_id"):
        for gone in sorted(set(ids) - _existing(kind, ids)):
            called = about.filter(subject_id=gone).values_list("subject_name", flat=True).last()
            report.fault(f"{kind.name(gone, called or '')} was removed.")
