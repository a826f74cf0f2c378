"""Which stored form, and which of its rows, a document means."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from uitn.crf.alignment import align, differences
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.document import canonical_values, read_document, read_id
from uitn.crf.items import Segment
from uitn.crf.layout import Layout
from uitn.crf.typed import Document
from uitn.records.casebook import LiveForm
from uitn.records.errors import Declined


def match(spec: FormSpec, typed: Answers, copies: Sequence[LiveForm]) -> LiveForm | None:
    """Among her live copies, for a document with no id. A doubt raises `Declined`."""
    if not copies or not spec.repeat_key:
        return next(iter(copies), None)

    def key(form: Answers) -> list[object]:
        return [form.stored.get(name) for name in spec.repeat_key]

    same = [copy for copy in copies if key(copy.reading.answers) == key(typed)]
    if len(same) == 1 and None not in key(typed):
        return same[0]
    if equal := [copy for copy in same if not _differing(copy, typed)]:
        return equal[0]
    numbers = " and ".join(typed.number(name) for name in spec.repeat_key)
    doubt = f"It is not clear which of her {spec.code} forms this is"
    advice = "Give the stored form's id, or key it on the screen."
    if same or None in key(typed):
        raise Declined(f"{doubt}: {numbers} do not tell. {advice}")
    for copy in copies:
        theirs = key(copy.reading.answers)
        if all(old in (None, new) for old, new in zip(theirs, key(typed), strict=True)):
            raise Declined(f"{doubt}: one of them lacks some of {numbers}. {advice}")
        if _differing(copy, typed) < set(spec.repeat_key):
            raise Declined(f"{doubt}: one is the same but for one of {numbers}. {advice}")
    return None


def _differing(copy: LiveForm, typed: Answers) -> set[str]:
    found = differences(copy.reading.answers, typed)
    return {each.item.name if each.item else "" for each in found}


def merged(layout: Layout, stored: Answers, typed: Mapping[str, Any], absent: Set[str]) -> Document:
    """The document with its rows' stored ids, and with the stored values for what is `absent`."""
    return _merge(stored, dict(typed), read_document(layout, typed)[0], absent)


def _merge(stored: Answers, typed: Document, read: Answers, absent: Set[str]) -> Document:
    group = read.group
    for segment in group.segments:
        given = typed.get(segment.key)
        if not isinstance(given, list) or segment.name in read.refused:
            continue
        given = typed[segment.key] = list(given)
        rows = _rows(read, segment, given, absent)
        for old, new in _pairs(stored.children[segment.name], rows, absent):
            row = given[new.position - 1] | {"id": old.id}
            given[new.position - 1] = _merge(old, row, new, absent)
    if left_out := [key for key in group.by_key if group.pattern + key in absent]:
        whole = canonical_values(stored, ids=True)
        typed |= {key: whole[key] for key in left_out if key in whole and key not in typed}
    return typed


def _rows(read: Answers, segment: Segment, given: list[Any], absent: Set[str]) -> list[Answers]:
    """A row that is blank in the file's columns still stands for what it has in the others."""
    rows = {row.position: row for row in read.children[segment.name]}
    if any(segment.group.pattern + key in absent for key in segment.group.by_key):
        for position, row in enumerate(given, 1):
            if position not in rows and row and isinstance(row, dict):
                rows[position] = Answers(segment.group, read, segment, position)
                rows[position].id = read_id(row.get("id"))
    return [rows[position] for position in sorted(rows)]


def _pairs(
    stored: Sequence[Answers], typed: Sequence[Answers], absent: Set[str]
) -> list[tuple[Answers, Answers]]:
    """By id where the file gives one of this form's, and the rest by their values.

    Without the column that says most about which row it is (a time, a date), they go by number.
    """
    by_id, pairs, loose = {row.id: row for row in stored if row.id}, [], []
    for row in typed:
        if old := by_id.pop(row.id, None):
            pairs.append((old, row))
        else:
            row.id = ""
            loose.append(row)
    if not loose:
        return pairs
    free = {n: row for n, row in enumerate(stored, 1) if not row.id or row.id in by_id}
    group = loose[0].group
    if group.pattern + group.items[0].key in absent:
        return pairs + [(free[row.position], row) for row in loose if row.position in free]
    comparable = {_without(row, absent): row for row in free.values()}
    lined_up = align(list(comparable), loose)
    return pairs + [(comparable[old], new) for old, new in lined_up if old and new]


def _without(row: Answers, absent: Set[str]) -> Answers:
    """What the file could say of a row's own items."""
    part, group = Answers(row.group), row.group
    there = {item.name for item in group.items if group.pattern + item.key not in absent}
    part.stored = {name: value for name, value in row.stored.items() if name in there}
    return part
