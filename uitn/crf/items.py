"""What a form declares: items, repeating segments and sections."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from uitn.crf import kinds
from uitn.crf.characters import plain
from uitn.crf.codes import MEANINGS, MISSING, NO_DATE, STRUCK, Value, is_special
from uitn.crf.conditions import Condition
from uitn.crf.unreadable import Unreadable

if TYPE_CHECKING:
    from django.db.models import Model

    from uitn.crf.answers import Answers
    from uitn.crf.findings import Severity
    from uitn.crf.staff import Skill

MOST_ROWS = 200
STRIKES = ("-", "/")

_SPECIAL_CODE = re.compile(r"-\s*0?([1239])(?:\.0+)?")
LONGEST_VALUE = 60
_REMEMBERED_SPELLINGS = 1024


@dataclass(frozen=True)
class Certified:
    """The certification that an item's initials need on the date in the item named `on`."""

    skill: Skill
    on: str
    severity: Severity
    only_warns: Callable[[Answers], bool] | None = None
    advice: str = ""


@dataclass(frozen=True, eq=False)
class Item:
    key: str
    label: str
    kind: kinds.Kind
    name: str = ""
    number: str = ""
    numbered: bool = True  # If not, messages name it by its label.
    help: str = ""
    lead: str = ""  # a heading for the run of items that this one opens
    asked: Condition | None = None
    required: Condition | bool = True
    identifying: bool = False
    special: tuple[Value, ...] = ()
    missing_warns: bool = False
    missing_when_skipped: bool = False  # -9 is let through even where the item is skipped
    struck: Condition | None = None  # where -2 applies, and a blank is stored as -2
    strike_is_blank: bool = False  # and so becomes -2 only where that applies
    blank_means: Value | None = None
    certified: Certified | None = None
    prompt: str = ""  # the kind of discharge medication to remind the interviewer of
    offered_from: str = ""  # the date to offer in the first row; each next row is a day on
    provisional: bool = False
    ruling: str = ""
    confirmed: bool = False  # It was provisional, and has been checked against the paper.
    guidance: str = ""  # what the guide tells the abstractor; a line for each point

    @cached_property
    def read(self) -> Callable[[str], Value | None]:
        """The value of some typing, which has no spaces around it and is not blank."""
        if self.kind.codes or self.kind.most:
            # Codes, counts and times recur, and every live check reads them all again.
            return lru_cache(maxsize=_REMEMBERED_SPELLINGS)(self._read)
        return self._read

    def _read(self, text: str) -> Value | None:
        if self.kind is kinds.TEXT:
            return self.kind.read(text)
        if len(text) > LONGEST_VALUE:
            raise Unreadable("is too long to be an answer to this item.")
        text = plain(text) or text  # What only looks blank is refused.
        value: Value
        if text in STRIKES:
            if self.strike_is_blank:
                return None
            value = STRUCK
        elif text[0] == "-" and (code := _SPECIAL_CODE.fullmatch(text)):
            value = -int(code[1])
        elif text.lower() in ("m", "missing"):
            value = MISSING
        else:
            value = self.kind.read(text)
            if value == NO_DATE.isoformat():
                value = NO_DATE
        if value in MEANINGS and value not in self.special:
            raise Unreadable(
                f"is the code for “{MEANINGS[value].lower()}”, which this item does not take."
            )
        return value

    def show(self, value: Value | None) -> str:
        """A value as the paper would have it."""
        if value is None:
            return ""
        return str(value) if isinstance(value, int) and value < 0 else self.kind.show(value)

    def canonical(self, value: Value) -> int | str:
        return value if isinstance(value, int) and value < 0 else self.kind.canonical(value)

    def meaning(self, value: Value | None) -> str:
        """The words for a code."""
        if value is not None and is_special(value):
            return MEANINGS[value]
        return self.kind.codes.get(value, "") if isinstance(value, int) else ""


@dataclass(frozen=True, eq=False)
class Segment:
    """Rows that repeat, kept in the child table that the relation `name` leads to."""

    key: str
    label: str
    name: str
    row_label: str
    group: Group
    number: str
    help: str = ""
    asked: Condition | None = None
    required: bool = True
    most: int = MOST_ROWS


Member = Item | Segment


def printed_number(member: Member) -> str:
    """What to show before its label."""
    return "" if member.number == member.label else member.number


@dataclass(eq=False)
class Group:
    """The items and segments of a form, or of one row, in the order of the paper."""

    model: type[Model]
    parent: Group | None = None
    parent_field: str = ""
    pattern: str = ""  # its place in a path, without row numbers: "D.events."
    members: list[Member] = field(default_factory=list)

    @cached_property
    def items(self) -> list[Item]:
        return [member for member in self.members if isinstance(member, Item)]

    @cached_property
    def segments(self) -> list[Segment]:
        return [member for member in self.members if isinstance(member, Segment)]

    @cached_property
    def by_key(self) -> dict[str, Member]:
        return {member.key: member for member in self.members}

    @cached_property
    def by_name(self) -> dict[str, Member]:
        return {member.name: member for member in self.members}

    def item(self, name: str) -> Item:
        member = self.by_name[name]
        if not isinstance(member, Item):
            raise KeyError(name)
        return member

    def gate(self, name: str) -> Item:
        """The item of that name here or in a group above."""
        return (
            self.item(name) if name in self.by_name or not self.parent else self.parent.gate(name)
        )

    def walk(self) -> Iterator[Group]:
        yield self
        for segment in self.segments:
            yield from segment.group.walk()


@dataclass(eq=False)
class Section:
    letter: str
    title: str
    asked: Condition | None = None
    help: str = ""
    members: list[Member] = field(default_factory=list)
