"""The findings on stored forms, oldest first."""

from datetime import datetime, time, timedelta

from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.checking import rules_of
from uitn.crf.findings import Severity
from uitn.records.models import FindingState, StoredFinding
from uitn.records.visibility import visible_findings
from uitn.registry.models import Account
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import Choice, FormFilters, matching
from uitn.web.filters import day, days_old
from uitn.web.paging import capped_count

# Nothing that is refused is ever stored.
SEVERITIES = [severity for severity in Severity if severity != Severity.REFUSED]
MOST_DAYS = 36_500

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


class FindingFilters(FormFilters):
    rule = Choice()
    severity = Choice((severity.value, severity.label) for severity in SEVERITIES)
    min_age = _days("Min. days old")
    max_age = _days("Max. days old")
    state = Choice(((state, state.capitalize()) for state in STATES), blank=None)

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        names = {rule.name for spec in catalogue.forms.values() for rule in rules_of(spec)}
        return super().choices() | {"rule": [(name, name) for name in sorted(names)]}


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


class EditChecks(Report[StoredFinding]):
    slug = "edit-checks"
    title = "Edit checks"
    purpose = "What the rules have found on stored forms, oldest first."
    filters = FindingFilters
    tools = "queries/from_report.html"
    columns = (
        *whose(lambda f: f.record.participant),
        Column("Form", lambda f: f.record.form),
        Column("Form status", lambda f: f.record.status, on_screen=False),
        Column("Item", lambda f: f.path, on_screen=False),
        Column("Severity", lambda f: f.severity, style="tag"),
        Column(
            "Finding",
            lambda f: f.message,
            link=StoredFinding.get_absolute_url,
            note=_acceptance,
            style="prose",
        ),
        Column("Rule", lambda f: f.rule),
        Column("Opened", lambda f: f.opened_at),
        Column("Days old", lambda f: days_old(f.opened_at), style="number"),
        Column("State", lambda f: f.acceptance or f.state, on_screen=False),
        _if_accepted("Settled by", "accepted_by"),
        _if_accepted("Settled at", "accepted_at"),
        _if_accepted("Reason", "accepted_reason"),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[StoredFinding]:
        wanted = STATES[chosen["state"] or "open"] & matching(
            record__participant__study_id=chosen["participant"],
            record__participant__site__code=chosen["site"],
            record__form=chosen["form"],
            rule=chosen["rule"],
            severity=chosen["severity"],
        )
        wanted &= aged(chosen["min_age"], chosen["max_age"])
        found = visible_findings(user).filter(wanted).order_by("opened_at", "id")
        return found.select_related("record__participant__site", "accepted_by")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("severity", each, capped_count(self.rows(user, {**chosen, "severity": each})))
            for each in map(str, SEVERITIES)
        ]
