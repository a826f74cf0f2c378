"""Which stored form, and which of its rows, a document means."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from uitn.crf.alignment import align, differences
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.document import canonical_values, read_document
from uitn.crf.items import Group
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
    whole = canonical_values(stored, ids=True)
    # Rows are lined up by what the file could say of them.
    visible, _ = read_document(layout, _without(layout.root, whole, absent))
    read, _ = read_document(layout, typed)
    return _merge(whole, visible, dict(typed), read, absent)


def _without(group: Group, values: Document, absent: Set[str]) -> Document:
    kept = {key: value for key, value in values.items() if group.pattern + key not in absent}
    for segment in group.segments:
        if segment.key in kept:
            kept[segment.key] = [_without(segment.group, row, absent) for row in kept[segment.key]]
    return kept


def _merge(
    whole: Document, visible: Answers, typed: Document, read: Answers, absent: Set[str]
) -> Document:
    group = read.group
    for segment in group.segments:
        if not (rows := read.children[segment.name]):
            continue
        given = typed[segment.key] = list(typed[segment.key])
        for old, new in _pairs(visible.children[segment.name], rows):
            stored, row = whole[segment.key][old.position - 1], given[new.position - 1]
            given[new.position - 1] = _merge(stored, old, row | {"id": old.id}, new, absent)
    for key, value in whole.items():
        if group.pattern + key in absent and typed.get(key) in (None, "", []):
            typed[key] = value
    return typed


def _pairs(stored: Sequence[Answers], typed: Sequence[Answers]) -> list[tuple[Answers, Answers]]:
    """By id where the file gives one of this form's; the rest by their values."""
    by_id, free, pairs, loose = {row.id: row for row in stored if row.id}, list(stored), [], []
    for row in typed:
        if old := by_id.pop(row.id, None):
            free.remove(old)
            pairs.append((old, row))
        else:
            row.id = ""
            loose.append(row)
    return pairs + [(old, new) for old, new in align(free, loose) if old and new]
