"""Add and remove rows for a browser that runs no script."""

from typing import Any

from uitn.crf.items import Group, Segment
from uitn.crf.typed import Document
from uitn.entry.fields import whole_number

ROWS_AT_A_TIME = 10


def _find(group: Group, typed: Document, steps: list[str]) -> tuple[Segment, list[Any]] | None:
    segment = group.by_key.get(steps[0]) if steps else None
    if not isinstance(segment, Segment):
        return None
    if not isinstance(typed.get(segment.key), list):
        typed[segment.key] = []
    rows = typed[segment.key]
    if len(steps) == 1:
        return segment, rows
    position = whole_number(steps[1])
    return (
        _find(segment.group, rows[position - 1], steps[2:]) if 0 < position <= len(rows) else None
    )


def _blank_row(group: Group) -> Document:
    return {each.key: [{} for _ in range(ROWS_AT_A_TIME)] for each in group.segments}


def add_rows(root: Group, typed: Document, path: str) -> None:
    if found := _find(root, typed, path.split(".")):
        segment, rows = found
        wanted = 1 if segment.group.segments else ROWS_AT_A_TIME
        rows += [_blank_row(segment.group) for _ in range(min(wanted, segment.most - len(rows)))]


def remove_row(root: Group, typed: Document, path: str) -> None:
    *steps, number = path.split(".")
    found, position = _find(root, typed, steps), whole_number(number)
    if found and position:
        del found[1][position - 1 : position]
