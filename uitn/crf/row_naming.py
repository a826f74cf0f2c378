"""Name a row of which there are two copies. Its number alone may be another row's in one."""

from itertools import takewhile

from uitn.crf import kinds
from uitn.crf.answers import Answers
from uitn.crf.codes import is_special
from uitn.crf.items import Group, Item
from uitn.crf.unreadable import quoted


def naming_items(group: Group) -> list[Item]:
    """The first (a date, a time, a name); or each of the times that a row begins with."""
    times = takewhile(lambda item: item.kind is kinds.TIME, group.items)
    return list(times) or list(group.items[:1])


def _mark(row: Answers) -> str:
    for item in naming_items(row.group):
        value = row.stored.get(item.name)
        if value is not None and not is_special(value):
            return quoted(value) if item.kind is kinds.TEXT else item.show(value)
    return ""


def _number(row: Answers) -> str:
    return row.row_names[-1]


def name_row(one: Answers | None, other: Answers | None, elsewhere: str) -> str:
    """Such as "day 4 (03/05/2005; day 3 in the file)", where `elsewhere` is "in the file"."""
    row = one or other
    assert row is not None
    notes = [_mark(row)]
    if one and other:
        differing = (say(other) for say in (_number, _mark) if say(other) != say(one))
        if theirs := ", ".join(filter(None, differing)):
            notes.append(f"{theirs} {elsewhere}")
    said = "; ".join(filter(None, notes))
    return f"{_number(row)} ({said})" if said else _number(row)


def as_place(*parts: str) -> str:
    place = ", ".join(parts)
    return place[:1].upper() + place[1:]
