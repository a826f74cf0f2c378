"""The two entries side by side, and the one document that a data manager's choices make of them."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from uitn.crf import checking
from uitn.crf.alignment import Difference, align, differences
from uitn.crf.answers import Answers
from uitn.crf.codes import STRUCK, Value
from uitn.crf.document import canonical_values
from uitn.crf.items import Item
from uitn.crf.rules import counted
from uitn.crf.typed import Document
from uitn.records import storage
from uitn.review.double_entry.models import SecondEntry
from uitn.review.sheet import in_words

_FILLED_IN = ("A1", "A2")  # by the screen, so they say nothing of anyone's keying


class Side(StrEnum):
    FIRST = "first"
    SECOND = "second"
    NEITHER = "neither"


@dataclass(frozen=True)
class Ruling:
    side: Side
    value: Value | None = None  # the right one, if it is neither's


def token_of(difference: Difference) -> str:
    """Names a difference for as long as both its values stand, wherever its row has moved."""
    left, right, item = difference.left, difference.right, difference.item
    sides = [
        row and (row.stored.get(item.name) if item else canonical_values(row))
        for row in (left, right)
    ]
    named = left and left.id, right and right.prefix, item and item.key, sides
    return hashlib.sha256(repr(named).encode()).hexdigest()[:16]


def place_of(difference: Difference) -> str:
    return difference.place_against("the second entry")


def side_in_words(row: Answers | None, item: Item | None) -> str:
    if row is None:
        return "No such row"
    if item:
        return in_words(item, row.stored.get(item.name)) or "Blank"
    said = [f"{each.label} {in_words(each, row.stored[each.name])}" for each in _answered(row)]
    said += [counted(len(row.children[s.name]), s.row_label) for s in row.group.segments]
    return " · ".join(said)


def _answered(row: Answers) -> list[Item]:
    return [item for item in row.group.items if row.stored.get(item.name) not in (None, STRUCK)]


def _values(left: Answers | None, right: Answers | None) -> Iterator[Item]:
    """An item for each value that either entry has."""
    if left is None or right is None:
        lone = left or right
        assert lone is not None
        for row in lone.walk():
            yield from _answered(row)
        return
    yield from {*_answered(left), *_answered(right)}
    for name, rows in left.children.items():
        for pair in align(rows, right.children[name]):
            yield from _values(*pair)


def _merged(left: Answers, right: Answers, rulings: Mapping[str, Ruling]) -> Document:
    document: Document = {"id": left.id} if left.parent else {}
    for item in left.group.items:
        value, other = left.stored.get(item.name), right.stored.get(item.name)
        if value != other:
            ruling = rulings[token_of(Difference(left, right, item))]
            value = {Side.FIRST: value, Side.SECOND: other}.get(ruling.side, ruling.value)
        if value is not None:
            document[item.key] = item.canonical(value)
    for segment in left.group.segments:
        rows = document[segment.key] = []
        for one, two in align(left.children[segment.name], right.children[segment.name]):
            if one and two:
                rows.append(_merged(one, two, rulings))
            elif row := one if rulings[token_of(Difference(one, two))].side == Side.FIRST else two:
                rows.append(canonical_values(row, ids=True))
    return document


class Comparison:
    """The form as it stands now is on the left, and the second entry on the right."""

    def __init__(self, entry: SecondEntry) -> None:
        self.entry, self.record = entry, entry.record
        self.first = storage.load(self.record)
        # Her ID may have been corrected since, or the form moved.
        document = entry.document | {"A1": self.record.participant.study_id}
        self.second = checking.read(self.record.spec, document, self.record.layout.wording).answers

    @cached_property
    def differences(self) -> dict[str, Difference]:
        return {token_of(each): each for each in differences(self.first, self.second)}

    @property
    def compared(self) -> int:
        return sum(item.key not in _FILLED_IN for item in _values(self.first, self.second))

    def document(self, rulings: Mapping[str, Ruling]) -> Document:
        """For `save_form`. There must be a ruling for each difference, by its token."""
        values, stored = _merged(self.first, self.second, rulings), canonical_values(self.first)
        staff = {
            key: who for key, who in self.entry.staff.items() if values.get(key) != stored.get(key)
        }
        envelope = {"id": str(self.record.pk), "version": self.record.version, "staff": staff}
        return values | {"record": envelope}
