"""Move answers to and from a form's tables, in a number of queries that rows do not change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import Any
from uuid import UUID, uuid4

from uitn.crf.answers import Answers
from uitn.crf.checking import Reading
from uitn.crf.fields import from_column
from uitn.crf.items import Group, Segment
from uitn.crf.layout import Layout
from uitn.crf.skips import apply_skips
from uitn.records.models import Record
from uitn.records.upserts import upsert

_REMEMBERED_CASEBOOKS = 32
FORMS_AT_ONCE = 25


def _record_lookup(group: Group) -> str:
    """The lookup from a group's table to its record's id."""
    links = []
    while group.parent:
        links.append(group.parent_field.removesuffix("_id"))
        group = group.parent
    return "__".join(links) or "pk"


def _fill(answers: Answers, values: Sequence[Any]) -> None:
    answers.stored = {
        item.name: from_column(item, value) if value.__class__ is str else value
        for item, value in zip(answers.group.items, values, strict=True)
        if value is not None
    }


def _load_rows(segment: Segment, parents: dict[UUID, Answers], records: list[UUID]) -> None:
    group = segment.group
    rows = {}
    for pk, parent, *values in (
        group.model._default_manager.filter(**{f"{_record_lookup(group)}__in": records})
        .order_by("position")
        .values_list("pk", group.parent_field, *(item.name for item in group.items))
    ):
        row = rows[pk] = parents[parent].add_row(segment)
        row.id = str(pk)
        _fill(row, values)
    for inner in group.segments:
        _load_rows(inner, rows, records)


def load_tables(root: Group, ids: list[UUID]) -> dict[UUID, Answers]:
    forms = {pk: Answers(root) for pk in ids}
    columns = (item.name for item in root.items)
    for pk, *values in root.model._default_manager.filter(pk__in=ids).values_list("pk", *columns):
        _fill(forms[pk], values)
    for segment in root.segments:
        _load_rows(segment, forms, ids)
    return forms


def load_all(records: Iterable[Record]) -> dict[UUID, Reading]:
    """Stored forms by their record's id, ready for rules to read."""
    alike: dict[Layout, list[Record]] = defaultdict(list)
    for record in records:
        alike[record.layout].append(record)
    readings: dict[UUID, Reading] = {}
    for layout, batch in alike.items():
        forms = load_tables(layout.root, [record.pk for record in batch])
        readings |= {pk: Reading(batch[0].spec, f, apply_skips(f)) for pk, f in forms.items()}
    return readings


def in_turn(records: Iterable[Record]) -> Iterator[tuple[Record, Answers]]:
    """For more forms than memory should hold. Each one's answers are good until the next's."""
    waiting = iter(records)
    while batch := list(islice(waiting, FORMS_AT_ONCE)):
        readings = load_all(batch)
        for record in batch:
            answers = readings.pop(record.pk).answers
            yield record, answers
            # A row and its parent hold each other. Left so, forms pile up until Python's next
            # full collection, which may be hundreds of forms away.
            for row in answers.walk():
                row.parent = None


@lru_cache(maxsize=_REMEMBERED_CASEBOOKS)
def _remembered(stamps: tuple[tuple[Record, Layout, int, datetime], ...]) -> dict[UUID, Reading]:
    return load_all(record for record, *_ in stamps)


def recall_all(records: Iterable[Record]) -> dict[UUID, Reading]:
    """`load_all`, remembered until one of the records changes. Leave its answers unchanged."""
    return _remembered(tuple((r, r.layout, r.version, r.updated_at) for r in records))


def load(record: Record) -> Answers:
    return load_all([record])[record.pk].answers


def _rows_by_group(form: Answers | None) -> dict[Group, list[Answers]]:
    rows: dict[Group, list[Answers]] = defaultdict(list)
    for answers in form.walk() if form else ():
        if answers.parent:
            rows[answers.group].append(answers)
    return rows


def settle_row_ids(record: Record, before: Answers | None, after: Answers) -> None:
    """Give each row a permanent id: its own, unless that is missing or is another row's."""
    own = {row.id: group for group, rows in _rows_by_group(before).items() for row in rows}
    seen = {""}
    for group, rows in _rows_by_group(after).items():
        foreign = set()
        if unknown := [row.id for row in rows if row.id and row.id not in own]:
            elsewhere = group.model._base_manager.exclude(**{_record_lookup(group): record.pk})
            foreign = set(map(str, elsewhere.filter(pk__in=unknown).values_list("pk", flat=True)))
        for row in rows:
            if row.id in seen or row.id in foreign or own.get(row.id, group) is not group:
                row.id = str(uuid4())
            seen.add(row.id)


def _columns(answers: Answers) -> dict[str, Any]:
    return {item.name: answers.stored.get(item.name) for item in answers.group.items}


def _place(row: Answers) -> tuple[str, int]:
    return (row.parent.id if row.parent else ""), row.position


def write(record: Record, before: Answers | None, after: Answers) -> None:
    """Write what differs. Rows have their ids, and are numbered without gaps."""
    table = after.group.model._base_manager
    if before is None:
        # Not `create`: it calls `save`, which warns.
        table.bulk_create([after.group.model(record=record, **_columns(after))])
    elif before.stored != after.stored:
        table.filter(pk=record.pk).update(**_columns(after))
    old_rows, new_rows = _rows_by_group(before), _rows_by_group(after)
    for group in list(after.group.walk())[1:]:
        old = {row.id: row for row in old_rows[group]}
        changed = []
        for row in new_rows[group]:
            was = old.pop(row.id, None)
            if was is None or was.stored != row.stored or _place(was) != _place(row):
                values = (row.stored.get(item.name) for item in group.items)
                changed.append((row.id, row.position, _place(row)[0] or record.pk, *values))
        names = ["id", "position", group.parent_field, *(item.name for item in group.items)]
        upsert(group.model, names, changed)
        if old:
            group.model._base_manager.filter(pk__in=list(old)).update(position=None)
