"""A form in the trail: what each act changed, and any version rebuilt from that alone."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from uitn.audit import trail
from uitn.audit.models import Change, TrailEntry
from uitn.crf.answers import Answers
from uitn.crf.typed import Document
from uitn.records.models import Record

SUBJECT = "form"
# What the trail holds of a form beside its items. No item's key starts with these.
STATUS, STAFF, ACCEPTANCE = "status", "staff.", "accepted."

# Each gets every entry of a form's trail, once the change is stored and before it commits.
followers: list[Callable[[trail.Act, Record, TrailEntry], None]] = []

Cells = dict[tuple[str, str], tuple[str, Any]]


def is_answer(change: Change) -> bool:
    """Whether it is to an item or a list of rows."""
    return not change.key.startswith((STATUS, STAFF, ACCEPTANCE))


def cells_of(form: Answers | None, but: Container[str] = ()) -> Cells:
    """Each value with its path, by row id and key. A segment's value is its rows' ids, in order.

    The items of the rows in `but` are left out.
    """
    cells: Cells = {}
    for answers in form.walk() if form else ():
        prefix, stored = answers.prefix, answers.stored
        for item in () if answers.id in but else answers.group.items:
            if item.name in stored:
                cells[answers.id, item.key] = prefix + item.key, item.canonical(stored[item.name])
        for segment in answers.group.segments:
            if rows := answers.children[segment.name]:
                cells[answers.id, segment.key] = prefix + segment.key, [row.id for row in rows]
    return cells


def value_changes(before: Answers | None, after: Answers) -> list[Change]:
    held = {row.id: row.stored for row in before.walk()} if before else {}
    same = {row.id for row in after.walk() if held.get(row.id) == row.stored}
    old, new = cells_of(before, same), cells_of(after, same)
    changes = []
    for cell, (path, value) in new.items():
        _, was = old.pop(cell, (path, None))
        if was != value:
            changes.append(Change(*cell, path, was, value))
    return changes + [Change(*cell, path, was, None) for cell, (path, was) in old.items()]


def staff_changes(before: Mapping[str, str], after: Mapping[str, str]) -> list[Change]:
    return trail.changes_between(
        {STAFF + key: person for key, person in before.items()},
        {STAFF + key: person for key, person in after.items()},
    )


def status_change(before: str | None, after: str) -> list[Change]:
    return trail.changes_between({STATUS: before and str(before)}, {STATUS: str(after)})


def log(act: trail.Act, action: str, record: Record, changes: Sequence[Change] = ()) -> TrailEntry:
    subject = trail.Subject(SUBJECT, record.pk, str(record), record.participant_id, record.version)
    entry = trail.append(act, action, subject, changes)
    for follow in followers:
        follow(act, record, entry)
    return entry


def entries_of(record: Record) -> QuerySet[TrailEntry]:
    return TrailEntry.objects.filter(subject=SUBJECT, subject_id=str(record.pk)).order_by("id")


@dataclass(frozen=True)
class PastForm:
    document: Document  # canonical, with the ids of its rows
    status: str
    staff: dict[str, str]


def rebuild(code: str, entries: Sequence[TrailEntry]) -> PastForm:
    """A form as it stood after these entries of its trail."""
    rows: dict[str, dict[str, Any]] = {"": {}}
    for entry in entries:
        for change in entry.changes:
            if not change.key.startswith(ACCEPTANCE):
                rows.setdefault(change.row, {})[change.key] = change.new

    def assemble(values: dict[str, Any]) -> Document:
        return {
            key: [{"id": row, **assemble(rows.get(row, {}))} for row in value]
            if isinstance(value, list)
            else value
            for key, value in values.items()
            if value is not None
        }

    top = assemble(rows[""])
    staff = {key.removeprefix(STAFF): top.pop(key) for key in list(top) if key.startswith(STAFF)}
    status = top.pop(STATUS, "")
    return PastForm({"form": code, **top}, status, staff)
