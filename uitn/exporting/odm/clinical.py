"""A participant's data: as it stands, and as the transactions of her trail."""

from collections.abc import Iterator
from functools import cache
from itertools import zip_longest
from typing import Any

from uitn.audit.models import Change, TrailEntry
from uitn.audit.trail import pattern_of
from uitn.exporting.columns import Column
from uitn.exporting.layout import DISCHARGE_MEDICATIONS, ROW_ID, Table
from uitn.exporting.odm.elements import Auditor, Element, add, add_group, add_item
from uitn.exporting.odm.metadata import PARENT_ROW, Form, is_item, is_repeating
from uitn.exporting.odm.subjects import Filled, Subject

_UPSERT = {"TransactionType": "Upsert"}


def _subject(subject: Subject, auditor: Auditor, **attributes: str) -> Element:
    element = add(None, "SubjectData", SubjectKey=subject.study_id, **attributes)
    add(element, "SiteRef", LocationOID=auditor.locations[subject.site])
    return element


def _add_form(event: Element, filled: Filled, **attributes: str) -> Element:
    return add(event, "FormData", FormOID=filled.form.oid, FormRepeatKey=filled.id, **attributes)


def _add_rows(form: Element, filled: Filled, auditor: Auditor, site: str) -> None:
    """A value that the first act did not set has the audit record of the last one that did."""
    later = {(c.row, c.key): entry for entry in filled.entries[1:] for c in entry.changes}
    row_ids: dict[tuple[Any, ...], Any] = {}
    for table, rows in filled.rows.items():
        items = [column for column in table.columns if is_item(table, column)]
        for number, row in enumerate(rows, 1):
            cells = dict(zip(table.names, row, strict=True))
            row_id = str(cells[ROW_ID.name]) if table.segments else ""
            group = add_group(form, table, (row_id or number) if is_repeating(table) else None)
            for column in items:
                if cells[column.name] is None:
                    continue
                item = add_item(group, table, column, cells[column.name])
                cell = (row_id, column.name)
                if is_repeating(table) and not row_id:
                    cell = ("", table.name)  # The trail has her medications as one value.
                if cell in later:
                    auditor.stamp(item, later[cell], site)
            place = tuple(cells[name] for name in table.key)
            row_ids[table.name, *place] = row_id
            if len(table.segments) > 1:
                add_item(group, table, PARENT_ROW, row_ids[table.parent, *place[:-1]])


def snapshot(subject: Subject, auditor: Auditor) -> Element:
    element = _subject(subject, auditor)
    event = cache(lambda oid: add(element, "StudyEventData", StudyEventOID=oid))
    for filled in subject.forms:
        form = _add_form(event(filled.form.event), filled)
        _add_rows(form, filled, auditor, subject.site)
        if filled.entries:
            auditor.stamp(form, filled.entries[0], subject.site)
    return element


class _Act:
    """One trail entry's changes, as item groups under a form's element."""

    def __init__(self, element: Element, form: Form) -> None:
        self.tables = {
            ".".join(segment.key for segment in table.segments): table
            for table in form.tables
            if table.segments or table is form.tables[0]
        }
        self.group = cache(lambda table, key: add_group(element, table, key or None, **_UPSERT))

    def set(self, table: Table, key: object, column: Column, old: Any, new: Any) -> None:
        if old != new:
            kind = "Insert" if old is None else "Remove" if new is None else "Update"
            add_item(self.group(table, key), table, column, new, TransactionType=kind)

    def _reorder(self, table: Table, change: Change) -> None:
        old, new = ({row: n for n, row in enumerate(ids or (), 1)} for ids in change[-2:])
        for row in new | old:
            self.set(table, row, table.by_name[table.key[-1]], old.get(row), new.get(row))
            if change.row:
                was, now = (change.row if row in ids else None for ids in (old, new))
                self.set(table, row, PARENT_ROW, was, now)
            if row not in new:
                self.group(table, row).set("TransactionType", "Remove")

    def _medications(self, change: Change) -> None:
        table = DISCHARGE_MEDICATIONS
        pairs = zip_longest(change.old or (), change.new or (), fillvalue=dict[str, str]())
        for number, (old, new) in enumerate(pairs, 1):
            for name in old | new:
                self.set(table, number, table.by_name[name], old.get(name), new.get(name))

    def add(self, change: Change) -> None:
        """Waivers and the staff behind initials are no items: they leave only the audit record."""
        pattern = pattern_of(change.path)
        table = self.tables.get(pattern.rpartition(".")[0])
        if pattern == DISCHARGE_MEDICATIONS.name:
            self._medications(change)
        elif pattern in self.tables:
            self._reorder(self.tables[pattern], change)
        elif table and change.key in table.by_name:
            self.set(table, change.row, table.by_name[change.key], change.old, change.new)


def _transaction(subject: Subject, filled: Filled, entry: TrailEntry, auditor: Auditor) -> Element:
    element = _subject(subject, auditor, **_UPSERT)
    event = add(element, "StudyEventData", StudyEventOID=filled.form.event, **_UPSERT)
    act = _Act(_add_form(event, filled, **_UPSERT), filled.form)
    for change in entry.changes:
        act.add(change)
    auditor.stamp(element, entry, subject.site)
    return element


def transactions(subject: Subject, auditor: Auditor) -> Iterator[Element]:
    acts = [(filled, entry) for filled in subject.forms for entry in filled.entries]
    for filled, entry in sorted(acts, key=lambda act: act[1].pk):
        yield _transaction(subject, filled, entry, auditor)
