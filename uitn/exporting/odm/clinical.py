"""A participant's data: as it stands, and as the transactions of her trail."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from heapq import merge
from operator import itemgetter
from typing import Any

from django.utils import timezone

from uitn.exporting.columns import Column, Role
from uitn.exporting.layout import DISCHARGE_MEDICATIONS, PARTICIPANTS, ROW_ID, Table
from uitn.exporting.odm.changes import Follower
from uitn.exporting.odm.elements import Auditor, Element, add, add_group, add_item
from uitn.exporting.odm.metadata import PARENT_ROW, is_item, is_repeating
from uitn.exporting.odm.queries import add_query
from uitn.exporting.odm.subjects import Filled, Subject
from uitn.records import history, participant_trail
from uitn.records.states import Step

_UPSERT = {"TransactionType": "Upsert"}
_Timed = Iterator[tuple[datetime, Element]]


def _subject(subject: Subject, auditor: Auditor, **attributes: str) -> Element:
    element = add(None, "SubjectData", SubjectKey=subject.study_id, **attributes)
    add(element, "SiteRef", LocationOID=auditor.locations[subject.site])
    return element


def _form_adder(subject: Element, **attributes: str) -> Callable[[Filled], Element]:
    event = cache(lambda oid: add(subject, "StudyEventData", StudyEventOID=oid, **attributes))

    def add_form(filled: Filled) -> Element:
        keys = {"FormOID": filled.form.oid, "FormRepeatKey": filled.id}
        return add(event(filled.form.event), "FormData", **keys, **attributes)

    return add_form


def _add_rows(form: Element, filled: Filled, wanted: Callable[[Table, Column], bool]) -> None:
    row_ids: dict[tuple[Any, ...], Any] = {}
    for table, rows in filled.rows.items():
        items = [column for column in table.columns if wanted(table, column)]
        for number, row in enumerate(rows if items else (), 1):
            cells = dict(zip(table.names, row, strict=True))
            row_id = str(cells[ROW_ID.name]) if table.segments else ""
            group = add_group(form, table, (row_id or number) if is_repeating(table) else None)
            for column in items:
                if cells[column.name] is not None:
                    add_item(group, table, column, cells[column.name])
            place = tuple(cells[name] for name in table.key)
            row_ids[table.name, *place] = row_id
            if len(table.segments) > 1:
                add_item(group, table, PARENT_ROW, row_ids[table.parent, *place[:-1]])


def snapshot(subject: Subject, auditor: Auditor) -> Element:
    """With no audit records, which ODM gives a meaning only in transactions."""
    element = _subject(subject, auditor)
    add_form = _form_adder(element)
    for filled in subject.forms:
        form = add_form(filled)
        for signature in filled.signatures:
            if signature.voided_at is None:
                auditor.sign(form, signature, subject.site)
        for thread in filled.threads.values():
            add_query(form, thread)
        _add_rows(form, filled, is_item)
    return element


def _acts(subject: Subject, auditor: Auditor) -> _Timed:
    followers = {filled.id: Follower(filled.form) for filled in subject.forms}
    acts = [(filled, entry) for filled in subject.forms for entry in filled.entries]
    for filled, entry in sorted(acts, key=lambda act: act[1].pk):
        element = _subject(subject, auditor, **_UPSERT)
        form = _form_adder(element, **_UPSERT)(filled)
        for signature in filled.signatures if entry.action == Step.SIGN.value else ():
            if entry.version == signature.version + 1:  # Signing makes the next version.
                auditor.sign(form, signature, subject.site)
        if entry.action not in participant_trail.REMARKS:
            followers[filled.id].write(form, entry.changes)
        auditor.stamp(element, entry, subject.site)
        yield entry.at, element


def _query_steps(subject: Subject, auditor: Auditor) -> _Timed:
    steps = [
        (filled, thread[:count])
        for filled in subject.forms
        for thread in filled.threads.values()
        for count in range(1, len(thread) + 1)
    ]
    for filled, thread in sorted(steps, key=lambda step: step[1][-1].pk):
        element, last = _subject(subject, auditor, **_UPSERT), thread[-1]
        add_query(_form_adder(element, **_UPSERT)(filled), thread, **_UPSERT)
        user = auditor.user(last.by_id, last.by.username)
        auditor.record(element, user, subject.site, last.at, f"{last.query}: {last.move}")
        yield last.at, element


def _is_worked_out(table: Table, column: Column) -> bool:
    """Whether it is an item that the trail does not follow, such as a verdict or a measure."""
    followed = table.spec or table.name in (PARTICIPANTS.name, DISCHARGE_MEDICATIONS.name)
    derived = column.role is Role.DERIVED and column.name != history.STATUS
    return is_item(table, column) and (derived or not followed)


def transactions(subject: Subject, auditor: Auditor) -> Iterator[Element]:
    """Applied in order, they leave what `snapshot` holds."""
    steps = merge(_acts(subject, auditor), _query_steps(subject, auditor), key=itemgetter(0))
    yield from map(itemgetter(1), steps)
    element = _subject(subject, auditor, **_UPSERT)
    add_form = _form_adder(element, **_UPSERT)
    for filled in subject.forms:
        _add_rows(add_form(filled), filled, _is_worked_out)
    source = "Values that the system works out, as they stand at the export"
    auditor.record(element, auditor.user(None, ""), subject.site, timezone.now(), source)
    yield element
