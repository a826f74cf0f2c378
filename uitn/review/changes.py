"""What an entry of a form's trail changed, in the words and numbers of the paper."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Any

from uitn.audit.models import Change, TrailEntry
from uitn.crf.answers import Answers
from uitn.crf.items import Item, Segment, printed_number
from uitn.crf.layout import Layout
from uitn.crf.numbering import on_paper
from uitn.records.history import ACCEPTANCE, STAFF, STATUS
from uitn.registry.models import Staff
from uitn.review.sheet import in_words
from uitn.web.words import worded

_AFTER_ITEMS = (10_000,)


@dataclass
class Line:
    order: tuple[int, ...]
    place: str
    label: str
    old: list[str] = field(default_factory=list)
    new: list[str] = field(default_factory=list)
    nothing: str = "blank"  # what an empty side says


def staff_names(entries: Iterable[TrailEntry]) -> dict[str, str]:
    """The names of the people whom these entries name, by id."""
    ids = {
        person
        for entry in entries
        for change in entry.changes
        if change.key.startswith(STAFF)
        for person in (change.old, change.new)
        if person
    }
    return {str(person.pk): person.name for person in Staff.objects.filter(pk__in=ids)}


def _locate(layout: Layout, path: str) -> tuple[Answers, str]:
    """An empty row that stands where a path leads, and the path's last key."""
    answers = Answers(layout.root)
    *steps, key = path.split(".")
    for name, position in zip(steps[::2], steps[1::2], strict=True):
        segment = answers.group.by_key[name]
        assert isinstance(segment, Segment)
        answers = answers.add_row(segment, int(position))
    return answers, key


def place_and_label(layout: Layout, change: Change) -> tuple[str, str]:
    """Where on the paper one changed value is, and what it is."""
    if change.key == STATUS and not change.row:
        return "", "Status"
    answers, key = _locate(layout, change.path.removeprefix(STAFF))
    place = _place(answers, key, None)
    if change.key.startswith((ACCEPTANCE, STAFF)):
        return place, "Staff member" if change.key.startswith(STAFF) else "Finding"
    member = answers.group.by_key[key]
    return place, member.label if isinstance(member, Item) else "Rows, in order"


def _shown(item: Item, canonical: Any) -> list[str]:
    return [] if canonical is None else [in_words(item, item.read(str(canonical)))]


def _name(row: Answers) -> str:
    return ", ".join(row.row_names)


def _row_line(row: Answers, happened: str, name: str | None) -> Line:
    assert row.segment is not None
    place = f"{name or _name(row).capitalize()}, {on_paper(row.segment.number, row.prefix)}"
    return Line(row.order(""), place, f"Row {happened}", nothing="")


def _displaced(layout: Layout, changes: list[Change]) -> tuple[dict[str, Answers], ...]:
    """By id, the rows that left their place and those that took one.

    A row that only shifted, because another came or went above it, is in neither.
    """
    left: dict[str, Answers] = {}
    came: dict[str, Answers] = {}
    for change in changes:
        if not isinstance(change.old or change.new, list):
            continue
        parent, key = _locate(layout, change.path)
        segment, old, new = parent.group.by_key[key], change.old or [], change.new or []
        assert isinstance(segment, Segment)
        for verb, *span in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            if verb != "equal":
                left |= {old[at]: parent.add_row(segment, at + 1) for at in range(*span[:2])}
                came |= {new[at]: parent.add_row(segment, at + 1) for at in range(*span[2:])}
    return left, came


def _moves(
    left: dict[str, Answers], came: dict[str, Answers], rows: Mapping[str, str]
) -> Iterator[Line]:
    for row in left.keys() & came.keys():
        line = _row_line(came[row], "moved", rows.get(row))
        line.old, line.new = [_name(left[row])], [_name(came[row])]
        yield line


def _place(answers: Answers, key: str, row_name: str | None) -> str:
    member = answers.group.by_key.get(key)
    if member is None or not answers.row_names:
        return answers.place(key)
    return f"{row_name or _name(answers).capitalize()}, {on_paper(member.number, answers.prefix)}"


def _other_line(
    layout: Layout, change: Change, people: Mapping[str, str], row_name: str | None
) -> Line | None:
    """The line for a change to something that is not an item, if this is one."""
    sides = [[value] if value else [] for value in (change.old, change.new)]
    if change.key == STATUS and not change.row:
        old, new = ([status.capitalize() for status in side] for side in sides)
        return Line((*_AFTER_ITEMS, 1), "", "Status", old, new, "")
    if change.key.startswith(ACCEPTANCE):
        answers, key = _locate(layout, change.path)
        said = [worded(message) for message in sides[0]]
        return Line(_AFTER_ITEMS, _place(answers, key, row_name), "Finding", said, sides[1])
    if change.key.startswith(STAFF):
        answers, key = _locate(layout, change.key.removeprefix(STAFF))
        old, new = ([people[person] for person in side] for side in sides)
        return Line(answers.order(key), answers.place(key), "Staff member", old, new, "nobody")
    return None


def lines_of(
    layout: Layout,
    entry: TrailEntry,
    people: Mapping[str, str],
    row_names: Mapping[str, str] | None = None,
) -> list[Line]:
    """In the order of the paper. A row that was added or removed is one line, with its values.

    `row_names` are from `past_rows`. Without them, a row has only its number.
    """
    changes, rows = entry.changes, row_names or {}
    left, came = _displaced(layout, changes)
    whole = {
        row: _row_line(at, "removed", rows.get(row)) for row, at in left.items() if row not in came
    }
    whole |= {
        row: _row_line(at, "added", rows.get(row)) for row, at in came.items() if row not in left
    }
    lines = [*whole.values(), *_moves(left, came, rows)]
    for change in changes:
        if line := _other_line(layout, change, people, rows.get(change.row)):
            lines.append(line)
            continue
        answers, key = _locate(layout, change.path)
        item = answers.group.by_key[key]
        if not isinstance(item, Item):
            continue
        old, new = _shown(item, change.old), _shown(item, change.new)
        if line := whole.get(change.row):
            name = f"{on_paper(printed_number(item), change.path)} {item.label}".lstrip()
            line.old += [f"{name} = {value}" for value in old]
            line.new += [f"{name} = {value}" for value in new]
        else:
            place = _place(answers, key, rows.get(change.row))
            lines.append(Line(answers.order(key), place, item.label, old, new))
    return sorted(lines, key=lambda line: line.order)
