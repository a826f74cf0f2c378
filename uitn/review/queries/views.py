"""The pages on which a query is raised, read and replied to."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.entry.fields import whole_number
from uitn.entry.remarks import remarks_on
from uitn.records import states, storage
from uitn.records.acts import check_unlocked
from uitn.records.errors import Declined
from uitn.records.models import Record, StoredFinding
from uitn.records.seals import lock_over
from uitn.records.states import Step
from uitn.records.visibility import visible_findings
from uitn.registry.roles import Right
from uitn.review.queries import threads
from uitn.review.queries.models import Query
from uitn.review.queries.states import TRANSITIONS, Move
from uitn.review.queries.targets import locate
from uitn.review.queries.visibility import visible_queries
from uitn.review.reports.edit_checks import EditChecks
from uitn.review.sheet import Sheet
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, record_or_404
from uitn.web.paging import COUNT_LIMIT, capped_count

_PREVIEW_ROWS = 10
_AFTER = "_after"


class QuestionForm(forms.Form):
    text = ReasonField(label="Question", error_messages={"required": "Write the question."})


class ReplyForm(forms.Form):
    text = ReasonField(label="Message", required=False)


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _after(request: HttpRequest) -> int | None:
    """The newest query's id when the page was opened."""
    return whole_number(request.POST[_AFTER]) if _AFTER in request.POST else None


def _check_open(record: Record) -> None:
    check_unlocked(record.participant)
    states.after(record.status, Step.QUERY)


def _pick(request: HttpRequest, record: Record) -> HttpResponse:
    remarks = remarks_on(account(request), record)
    sheet = Sheet(record.layout, storage.load(record), {}, remarks=remarks)
    return render(request, "queries/pick.html", {"record": record, "sheet": sheet, "picking": True})


def _ask(
    request: HttpRequest, record: Record, row: str, key: str, finding: StoredFinding | None = None
) -> HttpResponse:
    form, target = QuestionForm(_posted(request)), locate(storage.load(record), row, key)
    if form.is_valid():
        act = Act(account(request), form.cleaned_data["text"])
        try:
            if finding is None:
                threads.raise_query(act, record, row, key, _after(request))
            elif not threads.query_findings(act, [finding.pk], _after(request)):
                _check_open(record)
                raise Declined(
                    "This finding is resolved, or already has a query that is not closed."
                )
            messages.success(request, "The query is raised.")
            return redirect(record)
        except Declined as declined:
            form.add_error(None, str(declined))
    elif target is None and not form.is_bound:
        messages.error(request, "That item or row is not on the form now.")
        return redirect(record)
    context = {"record": record, "target": target, "finding": finding, "form": form}
    return render(
        request, "queries/new.html", context | {"after": threads.newest_id(account(request))}
    )


def new(
    request: HttpRequest, study_id: str, slug: str, pk: UUID, finding_pk: int | None = None
) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.MANAGE)
    if request.method != "POST":
        try:
            _check_open(record)
        except Declined as declined:
            messages.error(request, str(declined))
            return redirect(record)
    if finding_pk is not None:
        found = get_object_or_404(visible_findings(account(request)), record=record, pk=finding_pk)
        return _ask(request, record, found.row, found.key, found)
    row, key = request.GET.get("row", ""), request.GET.get("key", "")
    return _ask(request, record, row, key) if row or key else _pick(request, record)


def _first_ids(findings: QuerySet[StoredFinding]) -> list[int]:
    return list(findings.values_list("pk", flat=True)[:COUNT_LIMIT])


def _stamp(pks: list[int]) -> str:
    return f"{len(pks)}-{sum(pks)}"


def _query_all(request: HttpRequest, listed: QuerySet[StoredFinding], text: str) -> int:
    """The findings that the page counted. Sent again, it raises only what is still missing."""
    act, after = Act(account(request), text), _after(request)
    sent = threads.raised_since(act, after).exclude(finding=None)
    wanted = threads.unqueried(listed).values("pk")
    pks = _first_ids(listed.filter(Q(pk__in=wanted) | Q(pk__in=sent.values("finding"))))
    if request.POST.get("seen") == _stamp(pks):
        return len(threads.query_findings(act, pks, after))
    count = sent.count()
    already = f" Your question has reached {counted(count, 'finding')}." if count else ""
    raise Declined(
        f"The findings have changed since you saw them.{already} Check the number again."
    )


def for_report(request: HttpRequest) -> HttpResponse:
    """Raise one on each finding that the edit-check report lists under the same filters."""
    user, report = account(request, Right.MANAGE), EditChecks()
    filters = report.filters(user, request.GET)
    back = f"{reverse(report.slug)}?{request.GET.urlencode()}"
    if not filters.is_valid():
        return redirect(back)
    listed = report.rows(user, filters.cleaned_data)
    form = QuestionForm(_posted(request), initial={"text": "Please check this against the paper."})
    if form.is_valid():
        try:
            raised = _query_all(request, listed, form.cleaned_data["text"])
            messages.success(request, f"A query is raised on {counted(raised, 'finding')}.")
            return redirect("queries")
        except Declined as declined:
            form.add_error(None, str(declined))
    after, wanted = threads.newest_id(account(request)), threads.unqueried(listed)
    pks = _first_ids(wanted)
    context = {
        "form": form,
        "back": back,
        "stamp": _stamp(pks),
        "after": after,
        "count": len(pks),
        "listed": capped_count(listed),
        "wanted": capped_count(wanted),
        "findings": wanted[:_PREVIEW_ROWS],
    }
    return render(request, "queries/many.html", context)


def _reply(request: HttpRequest, query: Query, text: str) -> None:
    move = next((each for each in threads.REPLIES if each == request.POST.get("move")), None)
    if move is None:
        raise Declined("Choose one of the buttons below.")
    if not text and move != Move.CLOSE:
        raise Declined(f"Write a message: a query cannot be {move.value} without one.")
    seen = whole_number(request.POST.get("seen", ""))
    state = threads.reply(Act(account(request), text), query, move, seen).state
    since = (
        "" if state == TRANSITIONS[move].target else f" It has moved on since, and is now {state}."
    )
    messages.success(request, f"{query} {'was' if since else 'is'} {move.value}.{since}")


def thread(request: HttpRequest, pk: int) -> HttpResponse:
    user = account(request)
    found = visible_queries(user).select_related("record__participant__site", "finding")
    query, form = get_object_or_404(found, pk=pk), ReplyForm(_posted(request))
    if form.is_valid():
        try:
            _reply(request, query, form.cleaned_data["text"])
            return redirect(query)
        except Declined as declined:
            form.add_error(None, str(declined))
    record = query.record
    correctable = threads.may(user, record, Move.CORRECT, query.state) and not query.row_removed
    context = {
        "query": query,
        "record": record,
        "target": locate(storage.load(record), query.row, query.key),
        "thread": list(query.thread.select_related("by")),
        "form": form,
        "moves": [move for move in threads.REPLIES if threads.may(user, record, move, query.state)],
        "correctable": correctable and states.allows(record.status, Step.EDIT),
        "lock": lock_over(record.participant),
        "frozen": not states.allows(record.status, Step.QUERY),
    }
    return render(request, "queries/thread.html", context)
