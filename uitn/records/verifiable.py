"""How a package has `uitn verify` compare its records with the trail."""

import reprlib
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Model, QuerySet

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Subject
from uitn.records.history import Cells

# In place of a logged value that the release which wrote the entry did not log.
UNLOGGED = object()

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 160
short = _short.repr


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

    def logged(self, entries: list[TrailEntry]) -> Cells:
        """As its entries have it."""
        return replayed(entries)

    def entries(self, pks: Sequence[Any]) -> dict[str, list[TrailEntry]]:
        found = defaultdict(list)
        about = TrailEntry.objects.filter(subject=self.subject, subject_id__in=list(map(str, pks)))
        for entry in about.defer("patterns").order_by("subject_id", "id"):
            found[entry.subject_id].append(entry)
        return found

    def name(self, pk: object, called: str = "") -> str:
        return f"{self.subject.capitalize()} {pk}" + (f" ({short(called)})" if called else "")


class Single(ABC):
    """Something of which a study has one, such as a set of settings."""

    subject: Subject

    @abstractmethod
    def stored(self) -> Cells:
        """As the tables have it."""

    def logged(self, entries: list[TrailEntry]) -> Cells:
        """As its entries have it. There may be none."""
        return replayed(entries)


# A package adds its own in `AppConfig.ready`. Each verification makes one of each.
kinds: list[type[Kind] | type[Single]] = []
