"""Queries, as `uitn verify` compares them with the trail."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from uitn.audit.models import TrailEntry
from uitn.records.history import Cells
from uitn.records.models import Record
from uitn.records.verifiable import UNLOGGED, Kind, deed, deed_of, plain
from uitn.records.visibility import PARTICIPANT_QUERY
from uitn.registry.models import Participant
from uitn.review.queries.models import Query
from uitn.review.queries.threads import DUE, FINDINGS, ITEM, SUBJECT, WHOLE_ROW, listed


def _cells(query: str, values: dict[str, object], steps: list[str]) -> Cells:
    values |= {f"step {number}": step for number, step in enumerate(steps, 1)}
    return plain({f"{query}'s {name}": value for name, value in values.items()})


class _Threads(Kind):
    _owner: str  # the field of a query that leads to `model`

    def rows(self) -> QuerySet[Any]:
        return super().rows().filter(Exists(Query.objects.filter(**{self._owner: OuterRef("pk")})))

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        owners: dict[Any, Cells] = defaultdict(dict)
        queries = Query.objects.filter(**{f"{self._owner}__in": pks})
        for query in queries.prefetch_related("thread", "findings"):
            values: dict[str, object] = {
                "state": query.state,
                "author and question": deed(query.raised_by_id, query.raised_at, query.question),
                "item": (query.row, query.topic or query.key or WHOLE_ROW),
                "due date": query.due_on and query.due_on.isoformat(),
                "findings": listed(list(query.findings.all())) or None,
            }
            steps = [deed(s.by_id, s.at, f"query {s.move}: {s.text}") for s in query.thread.all()]
            owners[query.record_id or query.participant_id] |= _cells(str(query), values, steps)
        return owners

    def logged(self, entries: list[TrailEntry]) -> Cells:
        threads = defaultdict(list)
        for entry in entries:
            threads[entry.subject_name.partition(" on ")[0]].append(entry)
        cells: Cells = {}
        for query, own in threads.items():
            latest = {change.key: change.new for entry in own for change in entry.changes}
            first = {change.key: change for change in own[0].changes}
            values = {
                "state": latest["state"],
                "author and question": deed_of(own[0], own[0].reason),
                "item": (first[ITEM].row, first[ITEM].new) if ITEM in first else UNLOGGED,
                "due date": latest.get(DUE),
                # A release that gave no due date did not log the findings either.
                "findings": latest.get(FINDINGS) if DUE in first else UNLOGGED,
            }
            steps = [deed_of(entry, f"{entry.action}: {entry.reason}") for entry in own]
            cells |= _cells(query, values, steps)
        return cells


class Threads(_Threads):
    """The queries of one form, and all that was said in them."""

    plural, subject, model, _owner = "queried forms", SUBJECT, Record, "record"

    def name(self, pk: object, called: str = "") -> str:
        return f"The query history of form {pk}"


class ParticipantThreads(_Threads):
    """Those of one participant that are on no form."""

    plural, subject = "queried participants", PARTICIPANT_QUERY
    model, _owner = Participant, "participant"

    def name(self, pk: object, called: str = "") -> str:
        return f"The query history of participant {pk}"
