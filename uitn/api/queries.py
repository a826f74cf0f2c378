"""Queries, and the steps of their threads."""

from datetime import date, datetime
from typing import Annotated, Any
from uuid import UUID

import ninja
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from pydantic import BaseModel, BeforeValidator, Field

from uitn.api import findings, forms, paging
from uitn.api.errors import invalid
from uitn.api.inputs import Body, FilledText, StudyId, Text, Version, act_of
from uitn.audit import trail
from uitn.crf.unreadable import quoted
from uitn.records import storage
from uitn.records.acts import check_unlocked
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.states import Step as FormStep
from uitn.registry.roles import Right
from uitn.review.queries import models, threads
from uitn.review.queries.states import RAISING, Move, QueryState
from uitn.review.queries.visibility import WHOSE, about, overdue, under_lock, visible_queries
from uitn.web.lookups import account, participant_or_404
from uitn.web.words import worded

router = ninja.Router(tags=["Queries"])


class Correction(BaseModel):
    label: str
    old: str
    new: str


class Step(BaseModel):
    move: Move
    text: str
    corrections: list[Correction]
    by: str
    at: datetime


class Query(BaseModel):
    id: int
    participant: str
    form: str = Field(description="Empty for a query about a fact.")
    form_id: UUID | None = Field(description="Null for a query about a missing form or a fact.")
    item: str = Field(description="The path of the item, or of the row, as the form now stands.")
    row_removed: bool
    finding_id: int | None
    question: str
    state: QueryState
    locked: bool = Field(False, description="A lock makes it read-only.")
    thread: list[Step]
    due_on: date | None = None
    finding_ids: list[int] = Field([], description="All the findings of the slip.")
    about: str | None = Field(None, description="The missing form's code, or the fact's key.")


class QueryPage(paging.Page[Query]):
    pass


class QueryFilters(findings.OnForms):
    state: QueryState | None = None
    overdue: bool | None = Field(None, description="Whether it is open and past its due date.")


def _read_day(text: object) -> date:
    try:
        return date.fromisoformat(str(text))
    except ValueError:
        raise ValueError("Give a date as 2025-01-31.") from None


_DueOn = Annotated[
    Annotated[date, BeforeValidator(_read_day)] | None,
    Field(description=f"As 2025-01-31. Without it, {threads.DAYS_TO_ANSWER} days from today."),
]


class Question(Body):
    text: FilledText
    after_id: int | None = Field(
        None,
        ge=0,
        lt=2**63,
        description="The highest id of a query that you have read, or 0. If you have asked just"
        " this since, you get that query, so the request is safe to send again.",
    )
    due_on: _DueOn = None


class ItemQuestion(Question):
    form_id: UUID = Field(strict=False)
    version: Version
    item: Text = Field(description="The path of an item (D.1.wake) or of a row (D.1.events.2).")


class ParticipantQuestion(Question):
    participant: StudyId
    about: Text = Field(description="The code of a missing form (F21), or a fact's key (uds_pvr).")


class Reply(Body):
    text: FilledText
    seen: int | None = Field(
        None,
        description="How many steps the thread had when you read it. If it has more, the request"
        " is declined; or, if this step is among them, accepted and not stored again.",
    )


class Closing(Reply):
    text: Text = ""


class Reopening(Reply):
    due_on: _DueOn = None


def _visible(request: HttpRequest) -> QuerySet[models.Query]:
    thread = Prefetch("thread", models.Message.objects.select_related("by"))
    found = visible_queries(account(request, Right.SEE))
    found = found.annotate(locked=under_lock())  # type: ignore[no-redef]
    return found.select_related(*WHOSE).prefetch_related(thread, "findings")


def _step(message: models.Message) -> Step:
    return Step(
        move=Move(message.move),
        text=message.text,
        corrections=[Correction(label=worded(a), old=b, new=c) for a, b, c in message.corrections],
        by=message.by.username,
        at=message.at,
    )


def _shown(query: models.Query) -> Query:
    return Query(
        id=query.pk,
        participant=query.whose.study_id,
        form=query.form,
        form_id=query.record_id,
        item=query.path if query.key else query.path.rpartition(".")[0],
        row_removed=query.row_removed,
        finding_id=query.finding_id,
        question=query.question,
        state=QueryState(query.state),
        locked=query.locked,
        thread=[_step(message) for message in query.thread.all()],
        due_on=query.due_on,
        finding_ids=sorted(finding.pk for finding in query.findings.all()),
        about=query.topic or None,
    )


def _one(request: HttpRequest, pk: int) -> Query:
    return _shown(get_object_or_404(_visible(request), pk=pk))


def _row_and_key(record: Record, path: str) -> tuple[str, str]:
    for answers in storage.load(record).walk():
        if answers.parent and answers.prefix == f"{path}.":
            return answers.id, ""
        key = path.removeprefix(answers.prefix)
        if path.startswith(answers.prefix) and key in answers.group.by_key:
            return answers.id, key
    raise invalid({"item": f"{quoted(path)} is not the path of an item or a row of this form."})


@router.get("/queries", response=QueryPage)
def list_queries(request: HttpRequest, asked: ninja.Query[QueryFilters]) -> Any:
    """Each with its thread, oldest first."""
    found = _visible(request).filter(about(asked.participant, asked.site, asked.form))
    found = paging.matching(found, {"record": asked.form_id, "state": asked.state})
    if asked.overdue is not None:
        found = found.filter(overdue() if asked.overdue else ~overdue())
    return paging.page(request, asked, found, lambda rows: map(_shown, rows))


@router.post("/queries", response={201: Query})
def raise_query(request: HttpRequest, body: ItemQuestion) -> Any:
    """For a monitor or data manager. A path counts rows, so give the version it was read from."""
    account(request, RAISING)
    with trail.writing():
        record = get_object_or_404(forms.visible(request), pk=body.form_id)
        forms.require_version(record, body.version)
        act = act_of(request, body.text)
        row, key = _row_and_key(record, body.item)
        query = threads.raise_query(act, record, row, key, body.after_id, body.due_on)
    return ninja.Status(201, _one(request, query.pk))


@router.post("/participant-queries", response={201: Query})
def raise_participant_query(request: HttpRequest, body: ParticipantQuestion) -> Any:
    """For a monitor or data manager. Raises a query about a missing form or a fact."""
    account(request, RAISING)
    her, act = participant_or_404(request, body.participant, RAISING), act_of(request, body.text)
    query = threads.raise_about(act, her, body.about, body.after_id, body.due_on)
    return ninja.Status(201, _one(request, query.pk))


@router.post("/findings/{id}/query", response={201: Query})
def query_finding(request: HttpRequest, id: int, body: Question) -> Any:
    """For a monitor or data manager. Queries the finding's item, for all findings of its slip."""
    account(request, RAISING)
    finding = get_object_or_404(findings.visible(request), pk=id)
    act = act_of(request, body.text)
    raised = threads.query_findings(act, [finding.pk], body.after_id, body.due_on)
    if not raised:
        check_unlocked(finding.record.participant, FormStep.QUERY)
        raise Declined("This finding is resolved, is on a locked form, or already has a query.")
    return ninja.Status(201, _one(request, raised[0].pk))


@router.get("/queries/{id}", response=Query)
def read_query(request: HttpRequest, id: int) -> Query:
    """With its thread."""
    return _one(request, id)


def _reply(
    request: HttpRequest, pk: int, body: Reply, move: Move, due_on: date | None = None
) -> Query:
    query = get_object_or_404(_visible(request), pk=pk)
    threads.reply(act_of(request, body.text), query, move, body.seen, due_on)
    return _one(request, pk)


@router.post("/queries/{id}/answer", response=Query)
def answer_query(request: HttpRequest, id: int, body: Reply) -> Query:
    """For a coordinator or a data manager."""
    return _reply(request, id, body, Move.ANSWER)


@router.post("/queries/{id}/close", response=Query)
def close_query(request: HttpRequest, id: int, body: Closing) -> Query:
    """For a monitor or data manager."""
    return _reply(request, id, body, Move.CLOSE)


@router.post("/queries/{id}/reopen", response=Query)
def reopen_query(request: HttpRequest, id: int, body: Reopening) -> Query:
    """For a monitor or data manager."""
    return _reply(request, id, body, Move.REOPEN, body.due_on)
