"""Every query, oldest first."""

from django.db.models import Q, QuerySet

from uitn.registry.models import Account
from uitn.review.queries.models import Query
from uitn.review.queries.states import UNSETTLED, QueryState
from uitn.review.queries.visibility import WHOSE, about, overdue, under_lock, visible_queries
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import whose
from uitn.review.reports.edit_checks import OVERDUE, FindingFilters, opened_before
from uitn.review.reports.filters import Choice, TrialFilters, matching
from uitn.web.filters import days_old
from uitn.web.paging import capped_count
from uitn.web.words import worded

NOT_CLOSED = "not-closed"


class QueryFilters(TrialFilters):
    min_age = FindingFilters.base_fields["min_age"]
    state = Choice([*QueryState.choices, (NOT_CLOSED, "Not closed"), (OVERDUE, "Overdue")])


def _closed(query: Query) -> bool:
    return query.state == QueryState.CLOSED


class Queries(Report[Query]):
    job = "cleaning"
    slug = "queries"
    title = "Queries"
    purpose = "What data managers have asked of the sites, oldest first."
    filters = QueryFilters
    tools = "queries/review_button.html"
    ticks = "query"
    columns = (
        Column("Query", lambda q: q.pk, link=Query.get_absolute_url),
        *whose(lambda q: q.whose),
        Column("Form", lambda q: q.form),
        Column("Item", lambda q: q.where, on_screen=False),
        Column(
            "State",
            lambda q: q.state,
            note=lambda q: "Locked, so read-only" if q.locked and not _closed(q) else "",
            style="tag",
        ),
        Column(
            "Question",
            lambda q: q.question,
            link=Query.get_absolute_url,
            note=lambda q: q.where,
            style="prose",
        ),
        Column(
            "Finding", lambda q: worded(q.finding.message) if q.finding else None, on_screen=False
        ),
        Column("Latest reply", lambda q: q.latest, on_screen=False),
        Column("Raised by", lambda q: q.raised_by, on_screen=False),
        Column("Raised", lambda q: q.raised_at),
        Column("Last step", lambda q: q.updated_at),
        Column(
            "Days open",
            lambda q: days_old(q.raised_at) - (days_old(q.updated_at) if _closed(q) else 0),
            style="number",
        ),
        Column("Due", lambda q: q.due_on, note=lambda q: "Overdue" if q.overdue else ""),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Query]:
        state = chosen["state"]
        wanted = about(chosen["participant"], chosen["site"], chosen["form"], chosen.get("trial"))
        wanted &= matching(raised_at__lt=opened_before(chosen["min_age"]))
        if state == OVERDUE:
            wanted &= overdue()
        elif state:
            wanted &= Q(state__in=UNSETTLED if state == NOT_CLOSED else [state])
        found = visible_queries(user).filter(wanted).order_by("raised_at", "id")
        found = found.annotate(locked=under_lock())  # type: ignore[no-redef]
        return found.select_related(*WHOSE, "raised_by", "finding")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("state", each, capped_count(self.rows(user, {**chosen, "state": each})))
            for each in (*QueryState.values, OVERDUE)
        ]
