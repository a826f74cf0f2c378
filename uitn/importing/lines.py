"""A preview's lines: what an import would do to each form, participant, staff member and site."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from django.db import models

from uitn.audit.trail import Act
from uitn.crf.codes import Value
from uitn.crf.items import Item
from uitn.crf.typed import as_text
from uitn.crf.unreadable import Unreadable, quoted
from uitn.importing.sources import Fault, Incoming, Place


class Outcome(models.TextChoices):
    """In the order of the preview."""

    REFUSED = "refused"
    CHANGED = "changed"
    NEW = "new"
    UNCHANGED = "unchanged"


class Alteration(NamedTuple):
    place: str
    item: str
    old: str
    new: str


def spelled_out(item: Item, value: Value | None) -> str:
    """With its month or its code's meaning in words, so that a misreading shows."""
    words = f"{value:%B} {value.day}" if isinstance(value, date) else item.meaning(value)
    shown = item.show(value)
    return f"{shown} ({words})" if words and words != shown else shown


def file_order(place: Place) -> tuple[str, int]:
    number = re.search(r"\d+", place.row)
    return place.file, int(number[0]) if number else 0


@dataclass(eq=False)
class Line:
    subject: str
    place: Place
    outcome: Outcome = Outcome.UNCHANGED
    alterations: list[Alteration] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)
    record_id: UUID | None = None  # the stored form that it shows
    needs_reason: bool = False
    # Raises `Declined` rather than overwrite what has changed since the line was made.
    store: Callable[[Act], object] | None = None
    # Lines that `store` writes with this one.
    carries: list["Line"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # Committing with a reason confirms them.
    values: list[tuple[str, str]] = field(default_factory=list)  # of a new one, with their labels
    erased: int = 0  # how many stored values it blanks or removes

    @classmethod
    def of(cls, subject: str, incoming: Incoming) -> "Line":
        line = cls(subject, incoming.place)
        for fault in incoming.faults:
            line.refuse(fault.message, fault.place)
        return line

    @property
    def refused(self) -> bool:
        return self.outcome == Outcome.REFUSED

    @property
    def writes(self) -> bool:
        return self.outcome in (Outcome.NEW, Outcome.CHANGED)

    @property
    def mark(self) -> str:
        """Differs if the user would be shown anything else that is overwritten, or undone."""
        shown: list[object] = [self.subject, self.outcome.value, self.record_id, self.needs_reason]
        shown += [tuple(each[1:]) for each in self.alterations]
        shown += self.warnings
        return hashlib.sha256(ascii(shown).encode()).hexdigest()[:32]

    def refuse(self, message: str, place: Place | None = None) -> "Line":
        self.outcome, self.store, self.alterations, self.notes = Outcome.REFUSED, None, [], []
        self.needs_reason, self.warnings, self.values, self.erased = False, [], [], 0
        self.faults.append(Fault(place or self.place, message))
        return self

    def abridge(self, most: int) -> None:
        """Keep only the first faults, and say how many others there are."""
        if others := self.faults[most + 1 :]:
            self.faults.sort(key=lambda fault: file_order(fault.place))
            said = f"From here on, it has {len(others) + 1:,} more faults."
            self.faults[most:] = [Fault(self.faults[most].place, said)]

    def note(self, message: str, place: Place | None = None) -> None:
        self.notes.append(Fault(place or self.place, message))

    def warn(self, message: str, place: Place | None = None) -> None:
        self.needs_reason = True
        self.warnings.append(message)
        self.note(f"Warning: {message}", place)

    def plan(self, store: Callable[[Act], object] | None, *, new: bool) -> "Line":
        self.outcome, self.store = Outcome.NEW if new else Outcome.CHANGED, store
        return self

    def compare(
        self,
        incoming: Incoming,
        old: Mapping[str, tuple[str, str]],
        new: Mapping[str, tuple[str, str]],
    ) -> None:
        """Each side has a label and a shown value under each key."""
        for key, (label, value) in new.items():
            if (was := old.get(key, (label, ""))[1]) != value:
                self.alterations.append(Alteration(str(incoming.place_of(key)), label, was, value))
                self.erased += not value

    def read(
        self, incoming: Incoming, key: str, reader: Callable[[str], Any], typed: object
    ) -> Any:
        """A value; or None if it is blank, or unreadable, which refuses the line."""
        try:
            text = as_text(typed)
            return reader(text) if text else None
        except Unreadable as cause:
            name = key.rpartition(".")[2]  # The place says which row.
            self.refuse(f"{name}: {quoted(typed)} {cause}", incoming.place_of(key))
            return None

    def refuse_unknown(self, incoming: Incoming, given: Mapping[str, Any], known: set[str]) -> None:
        for key in sorted(given.keys() - known)[:5]:
            self.refuse(f"{quoted(key)} is not known here. Check its spelling.", incoming.place)
