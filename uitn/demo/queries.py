"""Queries in each state, on the forms that the demo's stories left."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from django.db.models import QuerySet
from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf import kinds
from uitn.crf.findings import Severity
from uitn.demo.network import VIA, Network, Scene, Team
from uitn.records import storage
from uitn.records.acts import actor
from uitn.records.expectations import states_on
from uitn.records.models import FindingState, Record
from uitn.records.seals import lock_over
from uitn.records.states import Status
from uitn.records.visibility import (
    visible_expectations,
    visible_findings,
    visible_records,
    visible_unblinded,
)
from uitn.registry.models import Account
from uitn.review.queries import threads
from uitn.review.queries.models import Query
from uitn.review.queries.states import Move

# Each is a question, and the steps that follow it.
Script = tuple[str, Sequence[tuple[Move, str]]]

_ON_FINDINGS: tuple[Script, ...] = (
    ("Please compare this with the paper, and correct it if it was miskeyed.", ()),
    (
        "Is this what the paper says?",
        ((Move.ANSWER, "The paper is with the nurse. She will go over it at the next visit."),),
    ),
)
_ON_DATES: tuple[Script, ...] = (
    (
        "The visit log has another date. Which is right?",
        (
            (Move.ANSWER, "The form is right. The log had the day on which the visit was booked."),
            (Move.CLOSE, "Thank you. No change is needed."),
        ),
    ),
    (
        "Could you confirm this date against the clinic's record?",
        ((Move.ANSWER, "Confirmed: the clinic's record has the same date."),),
    ),
    (
        "On the copy that we hold, this date is written over. What does the original say?",
        (
            (Move.ANSWER, "It is as keyed."),
            (Move.REOPEN, "Is the change on the original initialled and dated?"),
        ),
    ),
)
_ON_MISSING_FORMS: tuple[Script, ...] = (("This form is overdue. When can we expect it?", ()),)


def _records(manager: Account, team: Team) -> QuerySet[Record]:
    return visible_records(manager).filter(participant__site=team.site)


def _on_a_finding(act: Act, team: Team) -> Query | None:
    manager = actor(act)
    findings = threads.unqueried(visible_findings(manager)).filter(
        record__in=_records(manager, team), state=FindingState.OPEN
    )
    oldest = findings.exclude(severity=Severity.PENDING).order_by("opened_at", "id").first()
    return threads.query_findings(act, [oldest.pk])[0] if oldest else None


def _on_a_date(act: Act, team: Team) -> Query | None:
    complete = _records(actor(act), team).filter(status=Status.COMPLETE, queries=None)
    if record := complete.order_by("created_at").last():
        form = storage.load(record)
        dates = (i for i in form.group.items if i.kind is kinds.DATE and i.name in form.stored)
        if item := next(dates, None):
            return threads.raise_query(act, record, "", item.key)
    return None


def _on_a_missing_form(act: Act, team: Team) -> Query | None:
    overdue = visible_expectations(actor(act)).filter(
        states_on(timezone.localdate(act.at))["overdue"],
        participant__in=visible_unblinded(actor(act)).filter(site=team.site),
        record=None,
    )
    for late in overdue.order_by("closes_on", "id"):
        if not lock_over(late.participant):
            due_on = timezone.localdate(act.at) + timedelta(days=7)
            return threads.raise_about(act, late.participant, late.form, due_on=due_on)
    return None


@dataclass
class _Thread:
    manager: Account
    team: Team
    script: Script
    choose: Callable[[Act, Team], Query | None]
    query: Query | None = None

    def scenes(self, start: datetime) -> Iterator[Scene]:
        yield start, self.ask
        for days, (move, text) in enumerate(self.script[1], 1):
            yield start + timedelta(days), partial(self.reply, move, text)

    def ask(self, at: datetime) -> None:
        self.query = self.choose(Act(self.manager, self.script[0], VIA, at), self.team)

    def reply(self, move: Move, text: str, at: datetime) -> None:
        user = self.team.coordinators[0] if move == Move.ANSWER else self.manager
        if self.query:
            threads.reply(Act(user, text, VIA, at), self.query, move)


def scenes(study: Network, until: datetime) -> Iterator[Scene]:
    for team in study.teams:
        for scripts, choose in (
            (_ON_FINDINGS, _on_a_finding),
            (_ON_DATES, _on_a_date),
            (_ON_MISSING_FORMS, _on_a_missing_form),
        ):
            for number, script in enumerate(scripts):
                start = until - timedelta(days=9 - 3 * number, hours=1)
                yield from _Thread(study.manager, team, script, choose).scenes(start)
