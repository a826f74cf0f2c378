"""Each table's rows, streamed from one query.

The database spells ids and dates, because making an object of each takes longer than all else.
"""

from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import chain, islice
from typing import Any
from uuid import UUID

from django.db.models import (
    Case,
    CharField,
    Count,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
)
from django.db.models.functions import Cast, Coalesce

from uitn.crf import catalogue, kinds
from uitn.crf.answers import Answers
from uitn.crf.facts import END_REASON, FACT_ITEMS, MEDICATIONS
from uitn.crf.findings import Severity
from uitn.crf.times import DAY, show_time
from uitn.exporting.columns import Cell, Column, Type
from uitn.exporting.layout import FORM_ID, Table, row_number
from uitn.records import storage
from uitn.records.models import FindingState, NotDone, Record, Standing, StoredFinding
from uitn.registry.models import Participant
from uitn.web.words import worded

Row = tuple[Cell, ...]
Convert = Callable[[Any], Cell]

BATCH = 100
RECORD_ORDER = ("participant__study_id", "form", "created_at", "pk")
_OUR_SENTENCES = ("message", "verdict_reason")
_CLOCK: dict[Any, Cell] = {None: None} | {minute: show_time(minute) for minute in range(DAY)}


class Hyphenated(Func):
    """A UUID as documents spell it."""

    template = "(%(expressions)s)::text"
    output_field = CharField()

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        spans = ((1, 8), (9, 4), (13, 4), (17, 4), (21, 12))
        template = " || '-' || ".join(f"substr(%(expressions)s, {at}, {n})" for at, n in spans)
        return self.as_sql(compiler, connection, template=template, **extra)


def batches(rows: Iterator[Any], size: int = BATCH) -> Iterator[list[Any]]:
    while batch := list(islice(rows, size)):
        yield batch


def converted(rows: Iterator[Any], converters: dict[int, Convert]) -> Iterator[Row]:
    """Column by column, so that a cell which needs no converter costs no Python."""

    def convert_batch(batch: list[Any]) -> Iterator[Row]:
        columns: list[Any] = list(zip(*batch, strict=True))
        for index, convert in converters.items():
            columns[index] = map(convert, columns[index])
        return zip(*columns, strict=True)

    return chain.from_iterable(map(convert_batch, batches(rows))) if converters else rows


@lru_cache(maxsize=1)  # A form's rows come together.
def _form_id(stored: str) -> Cell:
    return str(UUID(stored))


def _moment(at: datetime | None) -> Cell:
    return at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ") if at else None


def _worded(stored: str | None) -> str | None:
    return worded(stored) if stored else None


def _converter(column: Column) -> Convert | None:
    if column is FORM_ID:
        return _form_id
    if column.name in _OUR_SENTENCES and not column.item:
        return _worded
    codes = {code: code for code in column.special if isinstance(code, int)}
    if column.type is Type.TIME:
        return (_CLOCK | codes).__getitem__
    if column.type is Type.MOMENT:
        return _moment
    if column.numeric:
        return None
    if not codes and column.item:
        return None
    spelt = {"": None} | {str(code): code for code in codes}  # Text columns hold codes as text.
    return lambda text: spelt.get(text, text)


def _source(column: Column, lookup: str) -> Any:
    return Cast(lookup, CharField()) if column.type is Type.DATE else lookup


def _select(table: Table, found: QuerySet[Any], sources: dict[str, Any]) -> Iterator[Row]:
    converters = {
        index: convert
        for index, column in enumerate(table.columns)
        if column.name != "study_id" and (convert := _converter(column))
        if not isinstance(sources[column.name], Hyphenated)
    }
    rows = found.values_list(*(sources[name] for name in table.names)).iterator(BATCH)
    return converted(rows, converters)


def _errors(state: FindingState) -> Coalesce:
    found = StoredFinding.objects.filter(record=OuterRef("pk"))
    chosen = Count("pk", filter=Q(state=state, severity=Severity.ERROR))
    return Coalesce(Subquery(found.values("record").annotate(n=chosen).values("n")), 0)


def of_form(table: Table, records: QuerySet[Record]) -> Iterator[Row]:
    """The rows of a form's table, or of one of its segments' tables."""
    assert table.spec
    link: Any = table.spec.model._meta.get_field("record")
    path = link.related_query_name()
    names = {each.digest: each.name(table.spec.code) for each in table.wordings}
    named = (When(wording_id=digest, then=Value(name)) for digest, name in names.items() if name)
    sources: dict[str, Any] = {
        "study_id": "participant__study_id",
        "form_id": Cast("pk", CharField()),
        "site": "participant__site__code",
        "status": "status",
        "verdict": "eligibility",
        "verdict_reason": "eligibility_reason",
        "errors": _errors(FindingState.OPEN),
        "waivers": _errors(FindingState.ACCEPTED),
        "version": "version",
        "wording": "wording_id",
        "updated_at": "updated_at",
        "wording_name": Case(*named, output_field=CharField()),
    }
    positions = []
    for segment in table.segments:
        path = f"{path}__{segment.name}"
        positions.append(f"{path}__position")
        sources |= {row_number(segment).name: positions[-1], "row_id": Hyphenated(f"{path}__pk")}
    for column in table.columns:
        if column.item and column.item.kind is not kinds.STUDY_ID:
            sources[column.name] = _source(column, f"{path}__{column.item.name}")
    kept = {f"{position}__isnull": False for position in positions}  # A removed row has none.
    # This leaves nobody out. It has SQLite walk the IDs in order and sort one participant's rows
    # at a time, where it would otherwise scan the whole table and then sort all of it.
    in_order = Q(participant__study_id__in=Participant.objects.values("study_id"))
    found = records.filter(in_order, form=table.spec.code, **kept)
    return _select(table, found.order_by(*RECORD_ORDER, *positions), sources)


def of_participants(
    found: QuerySet[Participant], visible: QuerySet[Participant], hidden: Q, today: date
) -> Iterator[Row]:
    """`hidden` says whose standing rests on a form that the user may not see."""
    earlier = When(screened_before_as__in=visible, then=F("screened_before_as__study_id"))
    rows = found.order_by("study_id").values_list(
        "study_id",
        "trial",
        "site__code",
        Case(earlier),
        *(key for key in FACT_ITEMS if key != END_REASON),
        Case(When(hidden, then=None), default=F("standing__eligibility")),
        "standing__reason",
        "standing__good_until",
        "standing__recheck_owed",
        "enrolled_at",
        END_REASON,
    )
    for *facts, eligibility, reason, good_until, owed, enrolled_at, why_ended in rows.iterator(
        BATCH
    ):
        standing: tuple[Any, ...] = (None, None, None)
        if eligibility:
            stored = Standing(eligibility=eligibility, reason=reason, good_until=good_until)
            stored.recheck_owed = owed
            verdict = stored.on(today)
            standing = (verdict.eligibility.value, _worded(verdict.reason), good_until)
        cells = (*facts, *standing, _moment(enrolled_at), why_ended)
        yield tuple(cell.isoformat() if isinstance(cell, date) else cell for cell in cells)


def of_medications(found: QuerySet[Participant]) -> Iterator[Row]:
    listed = found.order_by("study_id").values_list("study_id", MEDICATIONS)
    for study_id, medications in listed.iterator(BATCH):
        for number, medication in enumerate(medications, 1):
            yield study_id, number, medication["name"], medication["kind"]


def of_findings(table: Table, records: QuerySet[Record]) -> Iterator[Row]:
    accepted = Q(state=FindingState.ACCEPTED)
    found = StoredFinding.objects.filter(record__in=records).exclude(state=FindingState.RESOLVED)
    sources: dict[str, Any] = {name: name for name in table.names} | {
        "study_id": "record__participant__study_id",
        "form": "record__form",
        "form_id": Cast("record_id", CharField()),
        "row_id": "row",
        "state": Case(
            When(accepted & Q(severity=Severity.ERROR), then=Value("waived")),
            When(accepted, then=Value("confirmed")),
            default=Value("open"),
        ),
        # A finding keeps an acceptance that no longer covers its values.
        "reason": Case(When(accepted, then="accepted_reason")),
        "accepted_by": Case(When(accepted, then="accepted_by__username")),
        "accepted_at": Case(When(accepted, then="accepted_at")),
    }
    order = (f"record__{name}" for name in RECORD_ORDER)
    return _select(table, found.order_by(*order, "path", "rule"), sources)


def _decimal(number: float | None) -> Cell:
    """To the 15 digits that Excel keeps, so that every format holds the same number."""
    if number is None:
        return None
    return int(number) if number.is_integer() else float(f"{number:.15g}")


def with_answers(records: QuerySet[Record]) -> Iterator[tuple[Record, Answers]]:
    """Each form, in the order of the tables. Its answers are good until the next is asked for."""
    found = records.select_related("participant").order_by(*RECORD_ORDER)
    return storage.in_turn(found.iterator(storage.FORMS_AT_ONCE))


def of_measures(table: Table, records: QuerySet[Record]) -> Iterator[Row]:
    codes = [spec.code for spec in catalogue.forms.values() if spec.measures]
    keys = [column.name for column in table.columns if column.measure]
    found = records.filter(form__in=codes).order_by(*RECORD_ORDER)
    about = ("participant__study_id", "form", Hyphenated("pk"), "status")
    for *names, invalid, numbers in found.values_list(*about, "invalid", "measures").iterator(
        BATCH
    ):
        yield (*names, int(invalid), *(_decimal(numbers.get(key)) for key in keys))


def of_not_done(table: Table, marks: QuerySet[NotDone]) -> Iterator[Row]:
    sources = {name: name for name in table.names} | {"study_id": "participant__study_id"}
    return _select(table, marks.order_by("participant__study_id", "form"), sources)
