"""The pages on which a query is raised, read and replied to."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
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
from uitn.review.queries.states import Move
from uitn.review.queries.targets import locate
from uitn.review.queries.visibility import visible_queries
from uitn.review.reports.edit_checks import EditChecks
from uitn.review.sheet import Sheet
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, record_or_404
from uitn.web.paging import COUNT_LIMIT, capped_count

_PREVIEW_ROWS = 10


class QuestionForm(forms.Form):
    text = ReasonField(label="Question", error_messages={"required": "Write the question."})


class ReplyForm(forms.Form):
    text = ReasonField(label="Message", required=False)


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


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
            _check_open(record)
            if finding is None:
                threads.raise_query(act, record, row, key)
            elif not threads.query_findings(act, [finding.pk]):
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
    return render(request, "queries/new.html", context)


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


def for_report(request: HttpRequest) -> HttpResponse:
    """Raise one on each finding that the edit-check report lists under the same filters."""
    user, report = account(request, Right.MANAGE), EditChecks()
    filters = report.filters(user, request.GET)
    back = f"{reverse(report.slug)}?{request.GET.urlencode()}"
    if not filters.is_valid():
        return redirect(back)
    listed = report.rows(user, filters.cleaned_data)
    wanted = threads.unqueried(listed)
    pks = list(wanted.values_list("pk", flat=True)[:COUNT_LIMIT])
    stamp = f"{len(pks)}-{sum(pks)}"
    form = QuestionForm(_posted(request), initial={"text": "Please check this against the paper."})
    if form.is_valid():
        if request.POST.get("seen") == stamp:
            raised = threads.query_findings(Act(user, form.cleaned_data["text"]), pks)
            messages.success(request, f"A query is raised on {counted(len(raised), 'finding')}.")
            return redirect("queries")
        form.add_error(
            None, "The findings have changed since you saw them. Check the number again."
        )
    context = {
        "form": form,
        "back": back,
        "stamp": stamp,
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
    threads.reply(Act(account(request), text), query, move, seen)
    messages.success(request, f"{query} is {move.value}.")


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
