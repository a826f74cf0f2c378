"""The pages on which a query is raised, read and replied to."""

from datetime import date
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
from uitn.registry.models import Account, Participant
from uitn.review.queries import reviewing, threads, topics
from uitn.review.queries.models import Query
from uitn.review.queries.posts import due_field, opened_after, posted
from uitn.review.queries.states import RAISING, TRANSITIONS, Move
from uitn.review.queries.targets import locate
from uitn.review.queries.visibility import WHOSE, visible_queries
from uitn.review.reports.edit_checks import EditChecks
from uitn.review.sheet import Sheet
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, participant_or_404, record_or_404
from uitn.web.meanwhile import follows_corrections
from uitn.web.paging import COUNT_LIMIT, PAGE_SIZE, capped_count

_PREVIEW_ROWS = PAGE_SIZE  # so that every ticked row is shown


class QuestionForm(forms.Form):
    text = ReasonField(label="Question", error_messages={"required": "Write the question."})
    due_on = due_field("Answer due by")


class _TopicForm(QuestionForm):
    topic = forms.ChoiceField(
        label="About",
        error_messages={
            "required": "Choose what the query is about.",
            "invalid_choice": "That form has been keyed since, or is not of this trial.",
        },
    )
    field_order = ("topic",)

    def __init__(self, her: Participant, request: HttpRequest) -> None:
        super().__init__(posted(request), initial={"topic": request.GET.get("about")})
        field = self.fields["topic"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [("", "Choose…"), *((t, topics.place_of(t)) for t in topics.topics_of(her))]


class ReplyForm(forms.Form):
    text = ReasonField(label="Message", required=False)
    due_on = due_field("If you reopen it, answer due by")


def _check_open(record: Record) -> None:
    check_unlocked(record.participant, Step.QUERY)
    states.after(record.status, Step.QUERY)


def _pick(request: HttpRequest, record: Record) -> HttpResponse:
    remarks = remarks_on(account(request), record)
    sheet = Sheet(record.layout, storage.load(record), {}, remarks=remarks)
    return render(request, "queries/pick.html", {"record": record, "sheet": sheet, "picking": True})


def _ask(
    request: HttpRequest, record: Record, row: str, key: str, finding: StoredFinding | None = None
) -> HttpResponse:
    form, target = QuestionForm(posted(request)), locate(storage.load(record), row, key)
    if form.is_valid():
        act = Act(account(request), form.cleaned_data["text"])
        after, due_on = opened_after(request), form.cleaned_data["due_on"]
        try:
            if finding is None:
                threads.raise_query(act, record, row, key, after, due_on)
            elif not threads.query_findings(act, [finding.pk], after, due_on):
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
    slips = threads.slips_of(account(request), [finding.pk]) if finding else []
    findings = slips[0] if slips else [finding] if finding else []
    context = {"record": record, "target": target, "findings": findings, "form": form}
    return render(
        request, "queries/new.html", context | {"after": threads.newest_id(account(request))}
    )


@follows_corrections
def new(
    request: HttpRequest, study_id: str, slug: str, pk: UUID, finding_pk: int | None = None
) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, RAISING)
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


@follows_corrections
def about_participant(request: HttpRequest, study_id: str) -> HttpResponse:
    her = participant_or_404(request, study_id, RAISING)
    form = _TopicForm(her, request)
    if form.is_valid():
        given, after = form.cleaned_data, opened_after(request)
        try:
            act = Act(account(request), given["text"])
            threads.raise_about(act, her, given["topic"], after, given["due_on"])
            messages.success(request, "The query is raised.")
            return redirect(her)
        except Declined as declined:
            form.add_error(None, str(declined))
    context = {"participant": her, "form": form, "lock": lock_over(her, Step.QUERY)}
    after = threads.newest_id(account(request))
    return render(request, "queries/about_participant.html", context | {"after": after})


def _first_ids(findings: QuerySet[StoredFinding]) -> list[int]:
    return list(findings.values_list("pk", flat=True)[:COUNT_LIMIT])


def _stamp(pks: list[int]) -> str:
    return f"{len(pks)}-{sum(pks)}"


def _query_all(request: HttpRequest, listed: QuerySet[StoredFinding], given: dict[str, Any]) -> str:
    """The findings that the page counted. Sent again, it raises only what is still missing."""
    act, after = Act(account(request), given["text"]), opened_after(request)
    sent = threads.raised_since(act, after).exclude(finding=None)
    wanted = threads.unqueried(listed).values("pk")
    pks = _first_ids(listed.filter(Q(pk__in=wanted) | Q(pk__in=sent.values("findings"))))
    if request.POST.get("seen") == _stamp(pks):
        raised = threads.query_findings(act, pks, after, given["due_on"])
        reached = visible_findings(account(request)).filter(asked_in__in=raised).count()
        queries = "1 query is" if len(raised) == 1 else f"{len(raised)} queries are"
        return f"{queries} raised on {counted(reached, 'finding')}."
    count = sent.values("findings").count()
    already = f" Your question has reached {counted(count, 'finding')}." if count else ""
    raise Declined(
        f"The findings have changed since you saw them.{already} Check the number again."
    )


def query_listed(
    request: HttpRequest, listed: QuerySet[StoredFinding], back: str, then: str
) -> HttpResponse:
    """The page that says how many queries these findings give, and raises them."""
    user = account(request, RAISING)
    form = QuestionForm(posted(request), initial={"text": "Please check this against the paper."})
    if form.is_valid():
        try:
            messages.success(request, _query_all(request, listed, form.cleaned_data))
            return redirect(then)
        except Declined as declined:
            form.add_error(None, str(declined))
    after, wanted = threads.newest_id(user), threads.unqueried(listed)
    pks = _first_ids(wanted)
    slips = threads.slips_of(user, pks)
    context = {
        "form": form,
        "back": back,
        "stamp": _stamp(pks),
        "after": after,
        "count": len(slips),
        "taken": len(pks),
        "listed": capped_count(listed),
        "wanted": capped_count(wanted),
        "slips": slips[:_PREVIEW_ROWS],
    }
    return render(request, "queries/many.html", context)


def for_report(request: HttpRequest) -> HttpResponse:
    """Query the findings that the edit-check report lists under the same filters."""
    user, report = account(request, RAISING), EditChecks()
    filters = report.filters(user, request.GET)
    back = f"{reverse(report.slug)}?{request.GET.urlencode()}"
    if not filters.is_valid():
        return redirect(back)
    return query_listed(request, report.rows(user, filters.cleaned_data), back, reverse("queries"))


def _reply(request: HttpRequest, query: Query, text: str, due_on: date | None) -> None:
    move = next((each for each in threads.REPLIES if each == request.POST.get("move")), None)
    if move is None:
        raise Declined("Choose one of the buttons below.")
    if not text and move != Move.CLOSE:
        raise Declined(f"Write a message: a query cannot be {move.value} without one.")
    seen = whole_number(request.POST.get("seen", ""))
    state = threads.reply(Act(account(request), text), query, move, seen, due_on).state
    since = (
        "" if state == TRANSITIONS[move].target else f" It has moved on since, and is now {state}."
    )
    messages.success(request, f"{query} {'was' if since else 'is'} {move.value}.{since}")


def _on_its_form(user: Account, query: Query, record: Record) -> dict[str, Any]:
    correctable = threads.may_reply(user, query, Move.CORRECT) and not query.row_removed
    return {
        "target": locate(storage.load(record), query.row, query.key),
        "findings": query.findings.order_by("id"),
        "changes": reviewing.changes_since(user, query, record),
        "correctable": correctable and states.allows(record.status, Step.EDIT),
        "frozen": not states.allows(record.status, Step.QUERY),
    }


def thread(request: HttpRequest, pk: int) -> HttpResponse:
    """With `?review`, a reply leads on to the next answered query."""
    user = account(request)
    query = get_object_or_404(visible_queries(user).select_related(*WHOSE), pk=pk)
    form = ReplyForm(posted(request))
    moves = [move for move in threads.REPLIES if threads.may_reply(user, query, move)]
    in_review = "review" in request.GET and user.may(TRANSITIONS[Move.CLOSE].right)
    onward = reverse("review-queries", query={"after": pk}) if in_review else ""
    if form.is_valid():
        try:
            _reply(request, query, form.cleaned_data["text"], form.cleaned_data["due_on"])
            return redirect(onward or query)
        except Declined as declined:
            form.add_error(None, str(declined))
    context: dict[str, Any] = {
        "query": query,
        "record": query.record,
        "participant": query.whose,
        "thread": list(query.thread.select_related("by")),
        "form": form,
        "moves": moves,
        "lock": lock_over(query.whose),
        "onward": onward,
        "to_come": capped_count(reviewing.answered(user).filter(pk__gt=pk)) if onward else None,
    }
    if query.record:
        context |= _on_its_form(user, query, query.record)
    else:
        context["reads"] = topics.now_reads(query.whose, query.topic)
        context["correctable"] = threads.may_reply(user, query, Move.CORRECT)
    return render(request, "queries/thread.html", context)
