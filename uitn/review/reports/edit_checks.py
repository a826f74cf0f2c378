"""The findings on stored forms, oldest first."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import TypeVar

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from uitn.crf.findings import Severity
from uitn.crf.titles import titles
from uitn.records.models import FindingState, StoredFinding
from uitn.records.visibility import visible_findings
from uitn.registry.models import Account
from uitn.review.queries.models import Query
from uitn.review.queries.states import UNSETTLED, QueryState
from uitn.review.queries.visibility import overdue
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import RULE, whose, with_titles
from uitn.review.reports.filters import (
    Choice,
    TrialFilters,
    by_title,
    in_words,
    matching,
)
from uitn.web.filters import day, days_old
from uitn.web.paging import capped_count
from uitn.web.words import worded

# Nothing that is refused is ever stored.
SEVERITIES = [severity for severity in Severity if severity != Severity.REFUSED]
MOST_DAYS = 36_500
_NOT_QUERIED, OVERDUE = "not-queried", "overdue"
_T = TypeVar("_T")

_ACCEPTED, _ERROR = Q(state=FindingState.ACCEPTED), Q(severity=Severity.ERROR)
STATES = {
    "open": Q(state=FindingState.OPEN),
    "confirmed": _ACCEPTED & ~_ERROR,
    "waived": _ACCEPTED & _ERROR,
    "all": Q(state=FindingState.OPEN) | _ACCEPTED,
}


def _days(label: str) -> forms.IntegerField:
    widget = forms.TextInput({"inputmode": "numeric"})
    return forms.IntegerField(
        label=label, required=False, min_value=0, max_value=MOST_DAYS, widget=widget
    )


class FindingFilters(TrialFilters):
    rule = Choice()
    severity = Choice((severity.value, severity.label) for severity in SEVERITIES)
    min_age = _days("Min. days old")
    max_age = _days("Max. days old")
    state = Choice(((state, state.capitalize()) for state in STATES), blank=None)
    query = Choice(in_words((_NOT_QUERIED, *QueryState.values, OVERDUE)))

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        return super().choices() | {"rule": by_title(titles())}


def opened_before(min_age: int | None) -> datetime | None:
    """Age is counted in calendar days, as `days_old` shows it."""
    if not min_age:
        return None
    first_too_young = timezone.localdate() - timedelta(days=min_age - 1)
    return timezone.make_aware(datetime.combine(first_too_young, time.min))


def aged(min_age: int | None, max_age: int | None) -> Q:
    too_old = None if max_age is None else opened_before(max_age + 1)
    return matching(opened_at__lt=opened_before(min_age), opened_at__gte=too_old)


def _acceptance(finding: StoredFinding) -> str:
    if not finding.acceptance:
        return ""
    who = f"{finding.acceptance.capitalize()} by {finding.accepted_by}"
    return f"{who} on {day(finding.accepted_at)}: {finding.accepted_reason}"


def _if_accepted(heading: str, name: str) -> Column[StoredFinding]:
    """A finding keeps an acceptance of other values, which no longer counts."""
    return Column(heading, lambda f: getattr(f, name) if f.acceptance else None, on_screen=False)


def query_of(finding: StoredFinding) -> Query | None:
    """The one that is not closed, or else the latest. Prefetch `asked_in` for a list."""
    return max(finding.asked_in.all(), key=lambda q: (q.state in UNSETTLED, q.pk), default=None)


def _of_query(read: Callable[[Query], _T], otherwise: _T) -> Callable[[StoredFinding], _T]:
    return lambda finding: read(query) if (query := query_of(finding)) else otherwise


def _queried(how: str) -> Q:
    """Agrees with `query_of`."""

    def asked(such: Q) -> Q:
        return Q(Exists(Query.objects.filter(such, findings=OuterRef("pk"))))

    if how == _NOT_QUERIED:
        return ~asked(Q())
    if how == QueryState.CLOSED:
        return asked(Q()) & ~asked(Q(state__in=UNSETTLED))
    return asked(overdue() if how == OVERDUE else Q(state=how)) if how else Q()


class EditChecks(Report[StoredFinding]):
    job = "cleaning"
    slug = "edit-checks"
    title = "Edit checks"
    purpose = "What the rules have found on stored forms, oldest first."
    filters = FindingFilters
    tools = "queries/from_report.html"
    ticks = "finding"
    columns = (
        *whose(lambda f: f.record.participant),
        Column("Form", lambda f: f.record.form),
        Column("Form status", lambda f: f.record.status, on_screen=False),
        Column("Item", lambda f: f.path, on_screen=False),
        Column("Severity", lambda f: f.severity, style="tag"),
        Column(
            "Finding",
            lambda f: worded(f.message),
            link=StoredFinding.get_absolute_url,
            note=_acceptance,
            style="prose",
        ),
        RULE,
        Column("Opened", lambda f: f.opened_at),
        Column("Days old", lambda f: days_old(f.opened_at), style="number"),
        Column("State", lambda f: f.acceptance or f.state, on_screen=False),
        _if_accepted("Settled by", "accepted_by"),
        _if_accepted("Settled at", "accepted_at"),
        _if_accepted("Reason", "accepted_reason"),
        Column(
            "Query",
            _of_query(lambda q: q.pk, None),
            link=_of_query(Query.get_absolute_url, ""),
            note=_of_query(lambda q: "Overdue" if q.overdue else "", ""),
            shown=_of_query(lambda q: f"{q.pk}, {q.state}", ""),
        ),
        Column("Query state", _of_query(lambda q: q.state, ""), on_screen=False),
        Column("Query due", _of_query(lambda q: q.due_on, None), on_screen=False),
    )

    def columns_now(self) -> list[Column[StoredFinding]]:
        return with_titles(self.columns)

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[StoredFinding]:
        wanted = STATES[chosen["state"] or "open"] & matching(
            record__participant__study_id=chosen["participant"],
            record__participant__site__code=chosen["site"],
            record__participant__trial=chosen.get("trial"),
            record__form=chosen["form"],
            rule=chosen["rule"],
            severity=chosen["severity"],
        )
        wanted &= aged(chosen["min_age"], chosen["max_age"]) & _queried(chosen.get("query", ""))
        found = visible_findings(user).filter(wanted).order_by("opened_at", "id")
        found = found.select_related("record__participant__site", "accepted_by")
        return found.prefetch_related("asked_in")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("severity", each, capped_count(self.rows(user, {**chosen, "severity": each})))
            for each in map(str, SEVERITIES)
        ]
