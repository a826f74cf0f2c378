"""Queries, as `uitn verify` compares them with the trail."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from uitn.audit.models import TrailEntry
from uitn.records.history import Cells
from uitn.records.models import Record
from uitn.records.verifiable import UNLOGGED, Kind, deed, deed_of, plain
from uitn.review.queries.models import Query
from uitn.review.queries.threads import ITEM, SUBJECT, WHOLE_ROW


def _cells(query: str, state: str, raised: str, item: object, steps: list[str]) -> Cells:
    values = {"state": state, "author and question": raised, "item": item}
    values |= {f"step {number}": step for number, step in enumerate(steps, 1)}
    return plain({f"{query}'s {name}": value for name, value in values.items()})


class Threads(Kind):
    """The queries of one form, and all that was said in them."""

    plural, subject, model = "queried forms", SUBJECT, Record

    def rows(self) -> QuerySet[Record]:
        return Record.objects.filter(Exists(Query.objects.filter(record=OuterRef("pk"))))

    def name(self, pk: object, called: str = "") -> str:
        return f"The query history of form {pk}"

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        forms: dict[Any, Cells] = defaultdict(dict)
        for query in Query.objects.filter(record__in=pks).prefetch_related("thread"):
            raised = deed(query.raised_by_id, query.raised_at, query.question)
            steps = [deed(s.by_id, s.at, f"query {s.move}: {s.text}") for s in query.thread.all()]
            item = (query.row, query.key or WHOLE_ROW)
            forms[query.record_id] |= _cells(str(query), query.state, raised, item, steps)
        return forms

    def logged(self, entries: list[TrailEntry]) -> Cells:
        threads = defaultdict(list)
        for entry in entries:
            threads[entry.subject_name.partition(" on ")[0]].append(entry)
        cells: Cells = {}
        for query, own in threads.items():
            state = [c.new for entry in own for c in entry.changes if c.key == "state"][-1]
            item = next(((c.row, c.new) for c in own[0].changes if c.key == ITEM), UNLOGGED)
            steps = [deed_of(entry, f"{entry.action}: {entry.reason}") for entry in own]
            cells |= _cells(query, state, deed_of(own[0], own[0].reason), item, steps)
        return cells
