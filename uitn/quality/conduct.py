"""The figures of how forms come in, how well they are keyed, and what departs from the protocol."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.dates import show_date
from uitn.monitoring.visibility import counted_audits
from uitn.quality.figure import Figure, Row, Unit, form_row
from uitn.quality.scope import Scope, dated
from uitn.quality.values import asked_values
from uitn.records import storage
from uitn.records.models import FindingState
from uitn.review.double_entry.models import State
from uitn.review.queries.states import QueryState

_PROMPT_DAYS = 14
_RECEIVED = {"done": 1, "expiring": 1, "overdue": 0, "not-done": 0}
_FORMS = "Forms keyed"


def _received(scope: Scope) -> Iterator[Row]:
    for each in scope.expectations.values():
        if each.state not in _RECEIVED:
            continue
        her, received = scope.participants[each.participant_id], _RECEIVED[each.state]
        record = scope.records.get(each.record_id) if each.record_id else None
        day = dated(record) if record and received else each.closes_on or scope.began(her)
        if scope.covers(min(day, scope.today)):
            state = "received" if received else each.state.replace("-", " ")
            yield Row(her, record or her, day, received, note=f"{each.form} is {state}.")


def _in_window(scope: Scope) -> Iterator[Row]:
    visits = {
        spec.code: scope.answers(spec, spec.visit_date or spec.activity[0])
        for spec in catalogue.forms_of(scope.trial)
        if not spec.verdict
    }
    for pk, record in scope.forms.items():
        day = visits.get(record.form, {}).get(pk)
        window = scope.expectations.get((record.participant_id, record.form))
        if day and window and (opens := window.opens_on) and (closes := window.closes_on):
            when, first, last = map(show_date, (day, opens, closes))
            note = f"The visit was on {when}; its window is {first} to {last}."
            yield form_row(record, opens <= day <= closes, note=note)


def _days_to_entry(scope: Scope) -> Iterator[Row]:
    for record in scope.forms.values():
        if record.activity_on:
            saved = timezone.localdate(record.created_at)
            note = f"First saved on {show_date(saved)}."
            yield form_row(record, (saved - record.activity_on).days, note=note)


def _prompt(scope: Scope) -> Iterator[Row]:
    for row in _days_to_entry(scope):
        yield row._replace(numerator=int(row.numerator <= _PROMPT_DAYS))


def _with_forms(rows: Callable[[Scope], Iterator[Row]]) -> Callable[[Scope], Iterator[Row]]:
    """For events per form: each event adds to the numerator, and each form to the denominator."""

    def both(scope: Scope) -> Iterator[Row]:
        yield from (
            row._replace(numerator=1, denominator=0) for row in rows(scope) if row.numerator
        )
        yield from (form_row(record, 0) for record in scope.forms.values())

    return both


def _queries(scope: Scope, state: str = "") -> Iterator[Row]:
    for each in scope.queries:
        query, raised = each.query, timezone.localdate(each.query.raised_at)
        counts = state in ("", query.state)
        yield Row(each.participant, query, raised, int(counts), note=f"It is {query.state}.")


def _turnaround(scope: Scope) -> Iterator[Row]:
    for each in scope.queries:
        if each.answered_at:
            raised, answered = map(timezone.localdate, (each.query.raised_at, each.answered_at))
            note = f"First answered on {show_date(answered)}."
            yield Row(each.participant, each.query, raised, (answered - raised).days, note=note)


def _missing(scope: Scope) -> Iterator[Row]:
    for record, answers in storage.in_turn(scope.forms.values()):
        values = [missing for _, missing in asked_values(answers)]
        yield form_row(record, sum(values), len(values))


def _invalid(scope: Scope) -> Iterator[Row]:
    return (form_row(each, each.invalid) for each in scope.forms.values() if each.spec.invalid)


def _second_entries(scope: Scope, states: tuple[State, ...], *counts: str) -> Iterator[Row]:
    keyed = scope.live.filter(second_entries__state__in=states).order_by("second_entries__id")
    columns = (f"second_entries__{name}" for name in ("compared", *counts))
    for pk, compared, *found in keyed.values_list("pk", *columns):
        if pk in scope.forms:
            yield form_row(scope.forms[pk], sum(found), compared)


def _audited(scope: Scope) -> Iterator[Row]:
    marked = counted_audits(scope.live).order_by("record__created_at", "pk")
    for pk, errors, compared in marked.values_list("pk", "errors", "compared"):
        if pk in scope.forms:
            yield form_row(scope.forms[pk], errors, compared)


def _recorded(scope: Scope) -> Iterator[Row]:
    for record in scope.forms.values():
        if record.spec.deviation:
            whose = record.deviation_by
            yield form_row(record, bool(whose), note=whose and f"Recorded deviation: {whose}.")


def _out_of_window(scope: Scope) -> Iterator[Row]:
    return (row._replace(numerator=1 - row.numerator) for row in _in_window(scope))


def _uncertified(scope: Scope) -> Iterator[Row]:
    standing = (FindingState.OPEN, FindingState.ACCEPTED)
    found = scope.live.filter(findings__rule="certification", findings__state__in=standing)
    messages = dict(found.order_by("-findings__id").values_list("pk", "findings__message"))
    for pk, record in scope.forms.items():
        yield form_row(record, pk in messages, note=messages.get(pk, ""))


def _deviations(scope: Scope) -> Iterator[Row]:
    for rows in (_recorded, _out_of_window, _uncertified):
        yield from rows(scope)


_ENTRY = Figure(
    "days-to-entry",
    "Days to entry, median",
    Unit.MEDIAN,
    "Days to entry",
    "Dated forms",
    "From the date of the visit, or a diary's first day, to the form's first save.",
    _days_to_entry,
)
TIMELINESS = (
    Figure(
        "forms-received",
        "Forms received, of those expected",
        Unit.PERCENT,
        "Forms complete",
        "Forms complete, overdue or marked as not done",
        "Each form counts once for a participant, and is not received while a repeat is overdue."
        " One that is awaited within its window, or that F280 has made needless, is left out.",
        _received,
        compared=True,
    ),
    Figure(
        "visits-in-window",
        "Visits in window",
        Unit.PERCENT,
        "Visits in their window",
        "Follow-up visits keyed",
        "The window is counted from randomization, and includes its first and last day. A diary's"
        " visit is the day on which it was abstracted. A visit with no date, or of someone with no"
        " date of randomization, is left out.",
        _in_window,
        compared=True,
    ),
    _ENTRY,
    replace(_ENTRY, key="days-to-entry-mean", title="Days to entry, mean", unit=Unit.MEAN),
    Figure(
        "keyed-promptly",
        f"Keyed within {_PROMPT_DAYS} days",
        Unit.PERCENT,
        f"Forms with at most {_PROMPT_DAYS} days to entry",
        "Dated forms",
        "A diary's days to entry include the week in which it was kept.",
        _prompt,
    ),
)

_TURNAROUND = Figure(
    "query-turnaround",
    "Days to answer, median",
    Unit.MEDIAN,
    "Days to answer",
    "Queries answered",
    "From the day a query was raised to its first answer or correction.",
    _turnaround,
)
QUERIES = (
    Figure(
        "queries",
        "Queries per 100 forms",
        Unit.PER_100,
        "Queries raised",
        _FORMS,
        "Queries on the period's forms, and those raised in the period about a missing form or a"
        " participant's details.",
        _with_forms(_queries),
        compared=True,
    ),
    _TURNAROUND,
    replace(_TURNAROUND, key="query-turnaround-mean", title="Days to answer, mean", unit=Unit.MEAN),
    Figure(
        "queries-open",
        "Queries awaiting an answer",
        Unit.PERCENT,
        "Queries now open",
        "Queries raised",
        "They include those that were reopened.",
        partial(_queries, state=QueryState.OPEN),
    ),
)

MISSING = Figure(
    "missing-values",
    "Values coded as missing (-9)",
    Unit.SMALL_PERCENT,
    "Values coded -9",
    "Values asked",
    "An item that is skipped, struck out (-2), or optional and blank was not asked.",
    _missing,
    compared=True,
)
INVALID = Figure(
    "invalid-diaries",
    "Invalid diaries",
    Unit.PERCENT,
    "Diaries marked invalid",
    "Diaries keyed",
    "Baseline and follow-up diaries, repeats included.",
    _invalid,
    compared=True,
)
ERRORS = (
    Figure(
        "double-entry-differences",
        "Double entry: differences per 10,000 values",
        Unit.PER_10000,
        "Differences",
        "Values compared",
        "Between the two entries of a form, whichever was right, settled or not.",
        lambda scope: _second_entries(scope, (State.DIFFERING, State.SETTLED), "differences"),
        compared=True,
    ),
    Figure(
        "double-entry-errors",
        "Double entry: errors per 10,000 values",
        Unit.PER_10000,
        "Values that were wrong in the first entry",
        "Values compared in settled second entries",
        "The errors that would have stayed in the data without a second entry.",
        lambda scope: _second_entries(scope, (State.SETTLED,), "second_right", "neither_right"),
    ),
    Figure(
        "audit-errors",
        "Source audit: errors per 10,000 values",
        Unit.PER_10000,
        "Values that differed from the source",
        "Values audited",
        "On every form that a monitor has marked. An error still counts once it is corrected.",
        _audited,
        compared=True,
    ),
)

DEVIATIONS = Figure(
    "deviations",
    "Deviations per 100 forms",
    Unit.PER_100,
    "Deviations",
    _FORMS,
    "Recorded deviations, visits out of window and forms by uncertified staff, added together.",
    _with_forms(_deviations),
    compared=True,
)
RECORDED = Figure(
    "deviations-recorded",
    "Recorded on a diary",
    Unit.PERCENT,
    "Diaries that record a deviation",
    "Diaries keyed",
    "The abstractor marked the diary as not kept per protocol.",
    _recorded,
    depth=1,
)
FOUND = (
    Figure(
        "visits-out-of-window",
        "Visits out of window",
        Unit.PERCENT,
        "Visits outside their window",
        "Follow-up visits keyed",
        "Too early or too late.",
        _out_of_window,
        depth=1,
    ),
    Figure(
        "uncertified-staff",
        "Forms by uncertified staff",
        Unit.PERCENT,
        "Forms that name someone not certified on the day",
        _FORMS,
        "Initials that name no one person at the site count too, as does a waived finding.",
        _uncertified,
        depth=1,
    ),
)
