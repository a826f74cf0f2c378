"""Compare two copies of a form, pairing their rows so that one omitted row is one difference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from uitn.crf.answers import Answers
from uitn.crf.codes import STRUCK
from uitn.crf.items import Item, Segment
from uitn.crf.row_naming import as_place, name_row

Pair = tuple[Answers | None, Answers | None]


def _likeness(left: Answers, right: Answers) -> float:
    """From 0 to 1. The first item (a time, a date, a name) says most about which row it is."""
    if left.id and right.id:
        return 2.0 if left.id == right.id else 0.0
    same = weight = 0
    for index, item in enumerate(left.group.items):
        one, other = left.stored.get(item.name), right.stored.get(item.name)
        if one in (None, STRUCK) and other in (None, STRUCK):
            continue
        worth = 1 if index else 2
        weight += worth
        same += worth * (one == other)
    return same / weight if weight else 1.0


def align(left: Sequence[Answers], right: Sequence[Answers]) -> list[Pair]:
    """Pair rows in order so that the most values agree. A row with no partner pairs with None."""
    if len(left) == len(right) and all(
        _likeness(a, b) >= 1 for a, b in zip(left, right, strict=True)
    ):
        return list(zip(left, right, strict=True))
    # Rows that share under a third of their values are different rows.
    gain = [[_likeness(a, b) - 0.3 for b in right] for a in left]
    best = [[0.0] * (len(right) + 1) for _ in range(len(left) + 1)]
    for i in reversed(range(len(left))):
        for j in reversed(range(len(right))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], best[i + 1][j + 1] + gain[i][j])
    pairs: list[Pair] = []
    i = j = 0
    while i < len(left) and j < len(right):
        if gain[i][j] > 0 and best[i][j] == best[i + 1][j + 1] + gain[i][j]:
            pairs.append((left[i], right[j]))
            i, j = i + 1, j + 1
        elif best[i][j] == best[i + 1][j]:
            pairs.append((left[i], None))
            i += 1
        else:
            pairs.append((None, right[j]))
            j += 1
    return [*pairs, *((row, None) for row in left[i:]), *((None, row) for row in right[j:])]


def inherit_ids(stored: Answers, typed: Answers) -> None:
    """Give rows that were typed without ids those of the stored rows that they line up with."""
    for name, rows in typed.children.items():
        for old, new in align(stored.children[name], rows):
            if old and new:
                new.id = old.id
                inherit_ids(old, new)


@dataclass(frozen=True)
class Difference:
    """One value that differs, or, with no item, one row that only one side has."""

    left: Answers | None
    right: Answers | None
    item: Item | None = None
    # For a row that only one side has: what it is under, on each side.
    under: Pair = field(default=(None, None), compare=False)

    @property
    def place(self) -> str:
        return self.place_against("the unsaved copy")

    def place_against(self, right_copy: str) -> str:
        """As the left side has it, and how the right side differs in a row's number or time."""
        left, right = self.left, self.right
        row = left or right
        assert row is not None
        member = self.item or row.segment
        assert member is not None
        parts, under = [member.number], self.under
        while (left and left.parent) or (right and right.parent):
            parts.insert(0, name_row(left, right, f"in {right_copy}"))
            left, right = left.parent if left else under[0], right.parent if right else under[1]
            under = None, None
        return as_place(*parts)

    @property
    def label(self) -> str:
        return self.item.label if self.item else "Whole row"

    def _shown(self, answers: Answers | None) -> str:
        if answers is None:
            return ""
        if self.item:
            return answers.shown(self.item.name)
        return " · ".join(filter(None, (answers.shown(i.name) for i in answers.group.items)))

    @property
    def left_shown(self) -> str:
        return self._shown(self.left)

    @property
    def right_shown(self) -> str:
        return self._shown(self.right)


def differences(left: Answers, right: Answers) -> Iterator[Difference]:
    for member in left.group.members:
        if not isinstance(member, Segment):
            if left.stored.get(member.name) != right.stored.get(member.name):
                yield Difference(left, right, member)
            continue
        for one, other in align(left.children[member.name], right.children[member.name]):
            if one and other:
                yield from differences(one, other)
            else:
                yield Difference(one, other, under=(left, right))
