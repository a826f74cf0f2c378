"""Going through the answered queries, one after another."""

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from uitn.audit.models import TrailEntry
from uitn.entry.fields import whole_number
from uitn.records import history
from uitn.records.models import Record
from uitn.records.visibility import visible_entries
from uitn.registry.models import Account
from uitn.review.changes import Line, lines_of, staff_names
from uitn.review.queries.models import Query
from uitn.review.queries.states import TRANSITIONS, Move, QueryState
from uitn.review.queries.threads import SUBJECT
from uitn.review.queries.visibility import under_lock, visible_queries
from uitn.web.lookups import account
from uitn.web.paging import capped_count


def answered(user: Account) -> QuerySet[Query]:
    return visible_queries(user).filter(~under_lock(), state=QueryState.ANSWERED).order_by("id")


def changes_since(user: Account, query: Query, record: Record) -> list[tuple[TrailEntry, Line]]:
    """To any item, since a finding is often mended elsewhere than where it stands."""
    entries = visible_entries(user).filter(subject_id=str(record.pk)).order_by("id")
    raising = entries.filter(subject=SUBJECT, subject_name__startswith=f"{query} on ")
    later = list(entries.filter(subject=history.SUBJECT, pk__gt=raising.values("pk")[:1]))
    people = staff_names(later)
    return [(entry, line) for entry in later for line in lines_of(record.layout, entry, people)]


def next_answered(request: HttpRequest) -> HttpResponse:
    waiting = answered(account(request, TRANSITIONS[Move.CLOSE].right))
    if query := waiting.filter(pk__gt=whole_number(request.GET.get("after", "")) or 0).first():
        return redirect(f"{query.get_absolute_url()}?review")
    if skipped := capped_count(waiting):
        messages.info(request, f"That was the last one. Still answered and not closed: {skipped}.")
        return redirect(reverse("queries", query={"state": QueryState.ANSWERED}))
    messages.success(request, "No answer awaits you.")
    return redirect("queries")
