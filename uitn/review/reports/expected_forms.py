"""What each participant's forms are today: upcoming, due, overdue, done or not done."""

from django.db.models import QuerySet
from django.utils import timezone

from uitn.records.expectations import expected_today, states_on
from uitn.records.models import Expectation
from uitn.registry.models import Account
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import Choice, TrialFilters, in_words, matching
from uitn.web.paging import capped_count

PRESSING = ("overdue", "due", "expiring")


class ExpectedFilters(TrialFilters):
    state = Choice()

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        return super().choices() | {"state": in_words(states_on(timezone.localdate()))}


def _days_late(row: Expectation) -> int | None:
    if row.state != "overdue" or row.closes_on is None:
        return None
    return (timezone.localdate() - row.closes_on).days


def _note(row: Expectation) -> str:
    return row.why or ("Marked as not done." if row.state == "not-done" else "")


class ExpectedForms(Report[Expectation]):
    slug = "expected-forms"
    title = "Expected forms"
    purpose = "Where each participant's forms stand today, the most overdue first."
    filters = ExpectedFilters
    columns = (
        *whose(lambda row: row.participant),
        Column("Form", lambda row: row.form, link=lambda row: row.link),
        Column("State", lambda row: row.state, style="tag"),
        Column("Due from", lambda row: row.opens_on),
        Column("Target", lambda row: row.target_on),
        Column("Due by", lambda row: row.closes_on),
        Column("Days overdue", _days_late, style="number"),
        Column("Note", _note, style="prose"),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Expectation]:
        wanted = matching(
            participant__study_id=chosen["participant"],
            participant__site__code=chosen["site"],
            participant__trial=chosen.get("trial"),
            form=chosen["form"],
        )
        found = expected_today(user, *filter(None, [chosen["state"]]))
        return found.filter(wanted).select_related("participant__site")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("state", each, capped_count(self.rows(user, {**chosen, "state": each})))
            for each in PRESSING
        ]
