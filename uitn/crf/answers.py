"""The values of one form, or of one of its rows."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import Any

from uitn.crf.codes import MEANINGS, Value
from uitn.crf.findings import Finding, Severity
from uitn.crf.items import Group, Segment
from uitn.crf.unreadable import quoted


class Answers:
    """`stored` holds all that was readable. Rules index the object itself, by item name, and so
    get None for an item that is blank, refused, or filled though skipped.
    """

    __slots__ = (
        "asked",
        "children",
        "group",
        "id",
        "parent",
        "position",
        "refused",
        "segment",
        "stored",
        "usable",
    )

    def __init__(
        self,
        group: Group,
        parent: Answers | None = None,
        segment: Segment | None = None,
        position: int = 0,
    ) -> None:
        self.group, self.parent, self.segment, self.position = group, parent, segment, position
        self.id = ""
        self.stored: dict[str, Value] = {}
        self.children: dict[str, list[Answers]] = {each.name: [] for each in group.segments}
        self.refused: set[str] = set()
        self.asked: dict[str, bool | None] = {}
        self.usable: dict[str, Value | None] = {}

    def __getitem__(self, name: str) -> Any:
        return self.usable[name]

    def known(self, name: str) -> Any:
        """The value, unless it is a special code: those enter no sum and no comparison."""
        value = self.usable[name]
        return None if value in MEANINGS else value

    def rows(self, name: str) -> list[Answers]:
        return [] if self.asked[name] is False else self.children[name]

    def number(self, name: str) -> str:
        """The item's number on the paper."""
        return self.group.by_name[name].number

    def shown(self, name: str) -> str:
        return self.group.item(name).show(self.stored.get(name))

    def flag(
        self,
        name: str,
        text: str,
        *read: object,
        severity: Severity | None = None,
        clears_on: date | None = None,
        awaits: str = "",
    ) -> Finding:
        """A finding at an item. `read` is what the rule read besides that item's own value."""
        key = self.group.by_name[name].key
        read = (self.stored.get(name), *read)
        return Finding(self, key, text, read, severity, clears_on=clears_on, awaits=awaits)

    def add_row(self, segment: Segment, position: int | None = None) -> Answers:
        rows = self.children[segment.name]
        rows.append(Answers(segment.group, self, segment, position or len(rows) + 1))
        return rows[-1]

    def walk(self) -> Iterator[Answers]:
        yield self
        for rows in self.children.values():
            for row in rows:
                yield from row.walk()

    def renumber(self) -> None:
        """Count only the rows that were kept, as a stored form does."""
        for answers in self.walk():
            for rows in answers.children.values():
                for position, row in enumerate(rows, 1):
                    row.position = position

    @property
    def prefix(self) -> str:
        if self.parent is None or self.segment is None:
            return ""
        return f"{self.parent.prefix}{self.segment.key}.{self.position}."

    @property
    def row_names(self) -> list[str]:
        if self.parent is None or self.segment is None:
            return []
        return [*self.parent.row_names, f"{self.segment.row_label} {self.position}"]

    def place(self, key: str) -> str:
        """Where an item is on the paper: "Day 3, event 12, Dc iv"."""
        member = self.group.by_key.get(key)
        place = ", ".join([*self.row_names, member.number if member else quoted(key)])
        return place[0].upper() + place[1:]

    def order(self, key: str) -> tuple[int, ...]:
        """Sorts items as they stand on the paper."""
        member = self.group.by_key.get(key)
        index = self.group.members.index(member) if member else -1
        if self.parent is None or self.segment is None:
            return (index,)
        return (*self.parent.order(self.segment.key), self.position, index)
