"""Keep queries in step with their form or participant, in the transaction that changes it."""

from dataclasses import replace

from django.db.models import QuerySet

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import storage
from uitn.records.history import ACCEPTANCE
from uitn.records.models import Record
from uitn.records.participant_trail import NOT_DONE
from uitn.records.states import Status
from uitn.registry.models import Participant
from uitn.review.changes import lines_of
from uitn.review.queries import states, topics
from uitn.review.queries.models import Query
from uitn.review.queries.states import UNSETTLED, Move
from uitn.review.queries.targets import Target, locate
from uitn.review.queries.threads import append


def _awaiting(participant_pk: int) -> QuerySet[Query]:
    return Query.objects.filter(participant=participant_pk, state__in=UNSETTLED).order_by("id")


def follow_participant(act: Act, participant: Participant, entry: TrailEntry) -> None:
    if entry.action == "enrolled" or act.user is None:
        return
    changes = {change.key: change for change in entry.changes}
    for query in _awaiting(participant.pk):
        spec, change = catalogue.find(query.topic), changes.get(query.topic)
        if spec and spec.trial != participant.trial:
            append(replace(act, reason=f"The trial was corrected: {act.reason}"), query, Move.CLOSE)
        elif spec and change and change.new == NOT_DONE:
            append(act, query, Move.CORRECT, [(spec.code, "missing", NOT_DONE)])
        elif change and query.topic in topics.FACTS:
            old, new = (topics.fact_shown(query.topic, side) for side in (change.old, change.new))
            append(act, query, Move.CORRECT, [(topics.FACTS[query.topic], old, new)])


def follow(act: Act, record: Record, entry: TrailEntry) -> None:
    if entry.action in ("created", "moved"):
        for query in _awaiting(record.participant_id).filter(topic=record.form):
            append(act, query, Move.CORRECT, [(record.form, "missing", "keyed")])
    if entry.action == "created":
        return
    if record.status == Status.VOIDED:
        for query in record.queries.filter(state__in=UNSETTLED):
            append(replace(act, reason=f"The form was voided: {act.reason}"), query, Move.CLOSE)
    elif queries := list(record.queries.prefetch_related("findings").order_by("id")):
        form = storage.load(record)
        for query in queries:
            was_removed = query.row_removed
            _settle_place(query, locate(form, query.row, query.key))
            removed = query.row_removed and not was_removed
            _note_correction(act, record, query, entry, removed=removed)


def _settle_place(query: Query, target: Target | None) -> None:
    """A removed row's query keeps the place that the row last had."""
    now = (target.path, target.place, False) if target else (query.path, query.place, True)
    if now != (query.path, query.place, query.row_removed):
        query.path, query.place, query.row_removed = now
        query.save(update_fields=("path", "place", "row_removed"))


def _note_correction(
    act: Act, record: Record, query: Query, entry: TrailEntry, *, removed: bool
) -> None:
    items = {(finding.row, finding.key) for finding in query.findings.all()}
    items.add((query.row, query.key))
    own = [
        change
        for change in entry.changes
        if items & {(change.row, ""), (change.row, change.key)}
        and not change.key.startswith(ACCEPTANCE)
    ]
    if not (own or removed) or not states.allows(query.state, Move.CORRECT):
        return
    corrections = [
        (
            f"{line.place} {line.label}",
            "; ".join(line.old) or "blank",
            "; ".join(line.new) or "blank",
        )
        for line in lines_of(record.layout, TrailEntry(change_data=own), {})
    ]
    if removed:
        act = replace(act, reason=f"The row was removed. {act.reason}")
    append(act, query, Move.CORRECT, corrections)
