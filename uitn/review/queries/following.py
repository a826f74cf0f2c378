"""Keep a form's queries in step with it, in the transaction that changes it."""

from dataclasses import replace

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import storage
from uitn.records.history import ACCEPTANCE
from uitn.records.models import Record
from uitn.records.states import Status
from uitn.review.changes import lines_of
from uitn.review.queries import states
from uitn.review.queries.models import Query
from uitn.review.queries.states import UNSETTLED, Move
from uitn.review.queries.targets import Target, locate
from uitn.review.queries.threads import append


def follow(act: Act, record: Record, entry: TrailEntry) -> None:
    if entry.action == "created":
        return
    if record.status == Status.VOIDED:
        for query in record.queries.filter(state__in=UNSETTLED):
            append(replace(act, reason=f"The form was voided: {act.reason}"), query, Move.CLOSE)
    elif queries := list(record.queries.order_by("id")):
        form = storage.load(record)
        for query in queries:
            was_removed = query.row_removed
            _settle_place(query, locate(form, query.row, query.key))
            _note_correction(act, query, entry, removed=query.row_removed and not was_removed)


def _settle_place(query: Query, target: Target | None) -> None:
    """A removed row's query keeps the place that the row last had."""
    now = (target.path, target.place, False) if target else (query.path, query.place, True)
    if now != (query.path, query.place, query.row_removed):
        query.path, query.place, query.row_removed = now
        query.save(update_fields=("path", "place", "row_removed"))


def _note_correction(act: Act, query: Query, entry: TrailEntry, *, removed: bool) -> None:
    own = [
        change
        for change in entry.changes
        if change.row == query.row
        and query.key in ("", change.key)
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
        for line in lines_of(query.record.layout, TrailEntry(change_data=own), {})
    ]
    if removed:
        act = replace(act, reason=f"The row was removed. {act.reason}")
    append(act, query, Move.CORRECT, corrections)
