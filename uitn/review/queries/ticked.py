"""Query, close or reopen the rows that were ticked in a report."""

from collections.abc import Sequence
from datetime import date

from django import forms
from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from uitn.audit.trail import Act
from uitn.entry.fields import whole_number
from uitn.records.errors import Declined
from uitn.records.models import StoredFinding
from uitn.records.visibility import visible_findings
from uitn.registry.models import Account
from uitn.review.queries import states, threads
from uitn.review.queries.models import Query
from uitn.review.queries.posts import due_field, posted
from uitn.review.queries.states import RAISING, TRANSITIONS, Move
from uitn.review.queries.views import query_listed
from uitn.review.queries.visibility import WHOSE, under_lock, visible_queries
from uitn.review.reports.edit_checks import EditChecks, query_of
from uitn.review.reports.queries import Queries
from uitn.web.fields import ReasonField
from uitn.web.lookups import account
from uitn.web.paging import PAGE_SIZE

_VERBS = {Move.CLOSE: "Close", Move.REOPEN: "Reopen"}
_SEEN = "seen-"  # and a query's id: how many steps its thread had on the page


class _Closing(forms.Form):
    text = ReasonField(label="Message", required=False)


class _Reopening(forms.Form):
    text = ReasonField(label="Message", error_messages={"required": "Say what is still needed."})
    due_on = due_field("Answer due by")


def _ids(request: HttpRequest, name: str) -> list[int]:
    return [whole_number(each) or 0 for each in request.GET.getlist(name)]


def _back(request: HttpRequest) -> str:
    """The report, with the filters and the page that it had."""
    slug = Queries.slug if request.GET.get("report") == Queries.slug else EditChecks.slug
    return reverse(slug, query=QueryDict(request.GET.get("filters", "")))


def _queries(user: Account, pks: list[int], findings: QuerySet[StoredFinding]) -> QuerySet[Query]:
    shown = filter(None, map(query_of, findings.prefetch_related("asked_in")))
    found = visible_queries(user).filter(Q(pk__in=pks) | Q(pk__in=[each.pk for each in shown]))
    found = found.annotate(locked=under_lock(), steps=Count("thread"))  # type: ignore[no-redef]
    return found.select_related(*WHOSE).order_by("id")


def _reply_to_all(
    request: HttpRequest, queries: Sequence[Query], move: Move, text: str, due_on: date | None
) -> None:
    """Only to those that the page listed, and as it showed them. One refusal stops no other."""
    act, done = Act(account(request), text), 0
    listed = [query for query in queries if f"{_SEEN}{query.pk}" in request.POST]
    for query in listed:
        seen = whole_number(request.POST[f"{_SEEN}{query.pk}"])
        try:
            threads.reply(act, query, move, seen, due_on)
            done += 1
        except Declined as declined:
            messages.warning(request, f"{query} was not {move.value}. {declined}")
    if gone := sum(name.startswith(_SEEN) for name in request.POST) - len(listed):
        messages.warning(request, f"Left out, since they have changed or moved: {gone}.")
    if done:
        queries_are = "1 query is" if done == 1 else f"{done} queries are"
        messages.success(request, f"{queries_are} {move.value}.")


def _reply(request: HttpRequest, move: Move, findings: QuerySet[StoredFinding]) -> HttpResponse:
    user = account(request, TRANSITIONS[move].right)
    queries = list(_queries(user, _ids(request, "query"), findings))
    form = (_Closing if move == Move.CLOSE else _Reopening)(posted(request))
    if form.is_valid():
        given = form.cleaned_data
        _reply_to_all(request, queries, move, given["text"], given.get("due_on"))
        return redirect(_back(request))
    fit = [query for query in queries if states.allows(query.state, move) and not query.locked]
    context = {
        "form": form,
        "back": _back(request),
        "verb": _VERBS[move],
        "queries": fit,
        "left_out": [query for query in queries if query not in fit],
    }
    return render(request, "queries/ticked.html", context)


def act_on_ticked(request: HttpRequest) -> HttpResponse:
    user, back, wanted = account(request, RAISING), _back(request), request.GET.get("do")
    pks = _ids(request, "finding")
    if not 0 < len(pks) + len(_ids(request, "query")) <= PAGE_SIZE:
        messages.warning(request, f"Tick from 1 to {PAGE_SIZE} rows first.")
        return redirect(back)
    findings = visible_findings(user).filter(pk__in=pks).order_by("opened_at", "id")
    if wanted == Move.RAISE:
        return query_listed(request, findings, back, back)
    if move := next((each for each in _VERBS if each == wanted), None):
        return _reply(request, move, findings)
    messages.warning(request, "Choose one of the buttons above the rows.")
    return redirect(back)
