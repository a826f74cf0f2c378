"""What differs between two versions of a form. Pure: no queries."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from uitn.crf.typed import Document

VALUE, ROW_ADDED, ROW_REMOVED, REORDERED = "value", "row added", "row removed", "rows reordered"


class Difference(NamedTuple):
    change: str
    path: str  # in the later version; for a removed row, in the earlier one
    old: Any
    new: Any
    cell: tuple[str, str]  # a row's id and a key, as the trail names an item or a segment
    row: str = ""  # the id of the row that was added or removed


def bare(values: Document) -> Document:
    """Without the ids of rows."""
    return {
        key: list(map(bare, value)) if isinstance(value, list) else value
        for key, value in values.items()
        if key != "id"
    }


def _pairs(old: list[Document], new: list[Document]) -> dict[int, int]:
    """Each later row's earlier one. A row that was removed and typed again is the same row."""
    left = {row["id"]: n for n, row in enumerate(old)}
    pairs = {n: left.pop(row["id"]) for n, row in enumerate(new) if row["id"] in left}
    spare = {n: bare(old[n]) for n in left.values()}
    for n, row in enumerate(new):
        if spare and n not in pairs:
            values = bare(row)
            if (same := next((m for m in spare if spare[m] == values), None)) is not None:
                pairs[n] = same
                del spare[same]
    return dict(sorted(pairs.items()))


def _of_rows(
    old: list[Document], new: list[Document], was: str, now: str, cell: tuple[str, str]
) -> Iterator[Difference]:
    if old == new or list(map(bare, old)) == list(map(bare, new)):
        return
    pairs = _pairs(old, new)
    for n, row in enumerate(old):
        if n not in pairs.values():
            yield Difference(ROW_REMOVED, f"{was}.{n + 1}", bare(row), None, cell, row["id"])
    order = [n + 1 for n in pairs.values()]
    if order != sorted(order):
        yield Difference(REORDERED, now, sorted(order), order, cell)
    for n, row in enumerate(new):
        if n in pairs:
            yield from between(old[pairs[n]], row, f"{was}.{pairs[n] + 1}.", f"{now}.{n + 1}.")
        else:
            yield Difference(ROW_ADDED, f"{now}.{n + 1}", None, bare(row), cell, row["id"])


def between(old: Document, new: Document, was: str = "", now: str = "") -> Iterator[Difference]:
    """Of canonical values with their rows' ids. `was` and `now` begin the paths of each."""
    for key in new | old:
        before, after, cell = old.get(key), new.get(key), (new.get("id", ""), key)
        if isinstance(before, list) or isinstance(after, list):
            yield from _of_rows(before or [], after or [], was + key, now + key, cell)
        elif before != after and key != "id":
            yield Difference(VALUE, now + key, before, after, cell)
