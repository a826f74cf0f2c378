"""A form as columns: a condition is worked out for all of a segment's rows at once.

Each part of a condition is so reckoned once, however deep its counts are nested, and the checks of
one form share the columns that they read.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any, TypeVar

from django.db.models import Model

from uitn.crf import catalogue, kinds
from uitn.crf.answers import Answers
from uitn.crf.items import Group, Item
from uitn.crf.rules import Context

# The way from the form to some rows, by segments' names. The form itself is (). Its first step may
# be another form's code, which leads to one row or none, or MEDICATIONS.
Level = tuple[str, ...]
Column = list[Any]  # a value for each row of a level; None is unknown
_T = TypeVar("_T")

MEDICATIONS = "participant.discharge_medications"
MEDICATION = Group(
    Model,
    members=[Item(key, f"Medication's {key}", kinds.TEXT, key, key) for key in ("name", "kind")],
)


class Type(StrEnum):
    """A date is held as its day's number, and a time as minutes, so neither can overflow."""

    NUMBER = "a number"
    DATE = "a date"
    TIME = "a time"
    TEXT = "text"
    CONDITION = "a condition"


@dataclass(frozen=True, eq=False)
class Term:
    """A part of a condition."""

    type: Type
    level: Level
    values: Callable[[Frame], Column]
    words: str
    item: Item | None = None  # if it is nothing but an item or a fact
    keyed: Term | None = None  # then, that item with its special codes left in
    constant: Any = None


class Frame:
    def __init__(self, form: Answers, context: Context) -> None:
        self.form, self.context = form, context
        self._kept: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work: Callable[[], _T]) -> _T:
        if key not in self._kept:
            self._kept[key] = work()
        kept: _T = self._kept[key]
        return kept

    def rows(self, level: Level) -> list[Answers]:
        if not level:
            return [self.form]
        return self.once(("rows", level), lambda: [r for own in self._held(level) for r in own])

    def _held(self, level: Level) -> list[list[Answers]]:
        """The rows of a level, by the row that holds them."""
        if level == (MEDICATIONS,):
            return [self._medications()]
        if len(level) == 1 and level[0] in catalogue.forms:
            return [self._latest(level[0])]
        return [holder.rows(level[-1]) for holder in self.rows(level[:-1])]

    def _medications(self) -> list[Answers]:
        rows = []
        for medication in self.context.facts.discharge_medications:
            rows.append(Answers(MEDICATION))
            rows[-1].usable = dict(vars(medication))
        return rows

    def _latest(self, code: str) -> list[Answers]:
        order = catalogue.forms[code].repeat_key
        complete = [other.answers for other in self.context.other_forms(code) if other.complete]
        return sorted(complete, key=lambda form: [form[name] or date.min for name in order])[-1:]

    def holders(self, level: Level, above: Level) -> list[int]:
        """For each row of a level, the place of the row around it in a level above."""

        def work() -> list[int]:
            if level == above:
                return list(range(len(self.rows(level))))
            outer = self.holders(level[:-1], above)
            return [at for at, own in zip(outer, self._held(level), strict=True) for _ in own]

        return self.once(("holders", level, above), work)

    def uncountable(self, level: Level, above: Level) -> set[int]:
        """The rows above whose rows of this level are not known: absent, or refused."""
        first = level[:1]
        if not above and level[0] not in self.form.children and not self.rows(first):
            return {0}
        return {
            at
            for depth in range(len(above), len(level))
            for at, row in zip(
                self.holders(level[:depth], above), self.rows(level[:depth]), strict=True
            )
            if level[depth] in row.refused
        }

    def spread(self, term: Term, level: Level) -> Column:
        """A term's value for each row of a level, which is its own or one within that."""
        values = term.values(self)
        if term.level == level:
            return values
        if not term.level:
            return values * len(self.rows(level))
        return [values[at] for at in self.holders(level, term.level)]
