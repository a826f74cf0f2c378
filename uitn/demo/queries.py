"""Queries in each state, on the forms that the demo's stories left."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from uitn.audit.trail import Act
from uitn.crf import kinds
from uitn.crf.findings import Severity
from uitn.demo.network import VIA, Network, Team
from uitn.records import storage
from uitn.records.models import FindingState, Record
from uitn.records.states import Status
from uitn.records.visibility import visible_findings, visible_records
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


def _play(ask: Act, team: Team, query: Query, script: Script, until: datetime) -> None:
    steps = script[1]
    for number, (move, text) in enumerate(steps, 1):
        user = team.coordinators[0] if move == Move.ANSWER else ask.user
        at = ask.at + (until - ask.at) * number / (len(steps) + 1)
        threads.reply(replace(ask, user=user, reason=text, at=at), query, move)


def raise_queries(study: Network, until: datetime) -> None:
    def ask(record: Record, script: Script, days_ago: int) -> Act:
        at = max(record.updated_at, until - timedelta(days=days_ago, hours=5))
        return Act(study.manager, script[0], VIA, min(at, until))

    for team in study.teams:
        records = visible_records(study.manager).filter(participant__site=team.site)
        findings = threads.unqueried(visible_findings(study.manager)).filter(
            record__in=records, state=FindingState.OPEN, opened_at__lt=until
        )
        faults = findings.exclude(severity=Severity.PENDING).order_by("opened_at", "id")
        for number, (script, finding) in enumerate(zip(_ON_FINDINGS, faults, strict=False)):
            act = ask(finding.record, script, 3 + number)
            (query,) = threads.query_findings(act, [finding.pk])
            _play(act, team, query, script, until)
        complete = records.filter(status=Status.COMPLETE).order_by("-created_at")[: len(_ON_DATES)]
        for number, (script, record) in enumerate(zip(_ON_DATES, complete, strict=False)):
            form, act = storage.load(record), ask(record, script, 12 - 3 * number)
            dates = (i for i in form.group.items if i.kind is kinds.DATE and i.name in form.stored)
            if item := next(dates, None):
                _play(act, team, threads.raise_query(act, record, "", item.key), script, until)
