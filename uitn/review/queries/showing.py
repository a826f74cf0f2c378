"""Queries on the pages of others: beside an item, on a form, and at home."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce

from uitn.entry.remarks import Remark
from uitn.records.models import Blindfold, Record
from uitn.records.seals import lock_over
from uitn.records.states import Step
from uitn.registry.models import Account, Participant
from uitn.review.queries.models import Query
from uitn.review.queries.states import TRANSITIONS, UNSETTLED, Move, QueryState
from uitn.review.queries.threads import may
from uitn.review.queries.visibility import WHOSE, about, under_lock, visible_queries
from uitn.web.excerpts import excerpt
from uitn.web.paging import capped_count


def _on(user: Account, record: Record) -> QuerySet[Query]:
    return visible_queries(user).filter(record=record).order_by("id")


def remarks(user: Account, record: Record) -> Iterator[Remark]:
    for query in _on(user, record).filter(state__in=UNSETTLED):
        text = query.question
        if query.state == QueryState.OPEN and query.latest:
            text += f" Reopened: {query.latest}"
        yield Remark(
            query.row, query.key, f"{query}, {query.state}", text, query.get_absolute_url()
        )


def for_record_page(user: Account, record: Record) -> dict[str, Any]:
    queries = list(_on(user, record).prefetch_related("findings"))
    return {
        "queries": sorted(queries, key=lambda query: QueryState.values.index(query.state)),
        "may_query": may(user, record, Move.RAISE),
        "queried": {
            finding.pk
            for query in queries
            if query.state in UNSETTLED
            for finding in query.findings.all()
        },
    }


def for_participant_page(user: Account, her: Participant) -> dict[str, Any]:
    found = visible_queries(user).filter(about(her.study_id, None, None), state__in=UNSETTLED)
    may_ask = user.may(TRANSITIONS[Move.RAISE].right, her.site_id) and not lock_over(
        her, Step.QUERY
    )
    return excerpt("queries", found.select_related(*WHOSE).order_by("id")) | {"may_ask": may_ask}


def _oldest(user: Account, state: QueryState) -> QuerySet[Query]:
    found = visible_queries(user).filter(state=state).order_by("raised_at", "id")
    return found.select_related(*WHOSE)


def _awaiting(user: Account, state: QueryState) -> dict[str, Any]:
    found = _oldest(user, state)
    locked = capped_count(found.filter(under_lock()))
    return excerpt("queries", found.filter(~under_lock())) | {"locked": locked, "state": state}


def open_queries(user: Account) -> dict[str, Any]:
    return _awaiting(user, QueryState.OPEN)


def answered_queries(user: Account) -> dict[str, Any]:
    return _awaiting(user, QueryState.ANSWERED)


def unattended_queries(user: Account) -> dict[str, Any]:
    """The open queries that may be on no coordinator's home page."""
    blind = Blindfold.objects.filter(record__participant=OuterRef(OuterRef("her")))
    coordinators = Account.objects.filter(
        is_active=True, is_coordinator=True, sites=OuterRef("her_site")
    ).exclude(pk__in=blind.values("user"))
    found = _oldest(user, QueryState.OPEN).annotate(
        her=Coalesce("record__participant", "participant"),
        her_site=Coalesce("record__participant__site", "participant__site"),
    )
    found = found.filter(~Exists(coordinators), ~under_lock())
    return excerpt("queries", found)
