"""One participant at a time, gathered from the tables' streams, which share an order."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from tempfile import TemporaryFile
from typing import IO

from django.db.models import Q

from uitn.audit.models import TrailEntry
from uitn.exporting.layout import FORM_ID, STUDY_ID, Table
from uitn.exporting.odm.metadata import Form
from uitn.exporting.rows import Row, batches
from uitn.exporting.selection import Selection
from uitn.records import history, participant_trail, visibility
from uitn.records.seals import Signature
from uitn.review.queries.models import Message

_AT_ONCE = 5  # participants whose trail is fetched together


@dataclass
class Filled:
    form: Form
    id: str | None  # None for the participant's own tables
    rows: dict[Table, list[Row]]
    entries: list[TrailEntry] = field(default_factory=list)
    signatures: list[Signature] = field(default_factory=list)
    threads: dict[int, list[Message]] = field(default_factory=dict)  # by query


@dataclass
class Subject:
    study_id: str
    site: str
    forms: list[Filled]


class _Stream:
    """A table's rows wait in a file: a batch of every table at once would be a lot of memory."""

    def __init__(self, selection: Selection, table: Table, spool: IO[str]) -> None:
        spool.writelines(f"{json.dumps(row)}\n" for row in selection.rows(table))
        spool.seek(0)
        self.table = table
        self.rows: Iterator[Row] = (tuple(json.loads(line)) for line in spool)
        self.next = next(self.rows, None)

    def take(self, column: str, value: object) -> list[Row]:
        place, taken = self.table.names.index(column), []
        while self.next and self.next[place] == value:
            taken.append(self.next)
            self.next = next(self.rows, None)
        return taken


def _gathered(
    selection: Selection, forms: Sequence[Form], streams: Mapping[Table, _Stream]
) -> Iterator[Subject]:
    hers, *others = forms
    people, *about_her = hers.tables
    for person in selection.rows(people):
        study_id, site = (str(person[people.names.index(n)]) for n in (STUDY_ID.name, "site"))
        rows = {table: streams[table].take(STUDY_ID.name, study_id) for table in about_her}
        filled = [Filled(hers, None, {people: [person], **rows})]
        for form in others:
            own, *segments = form.tables
            for row in streams[own].take(STUDY_ID.name, study_id):
                form_id = str(row[own.names.index(FORM_ID.name)])
                rows = {table: streams[table].take(FORM_ID.name, form_id) for table in segments}
                filled.append(Filled(form, form_id, {own: [row], **rows}))
        yield Subject(study_id, site, filled)


def _add_entries(selection: Selection, batch: Sequence[Subject]) -> None:
    people = selection.participants().filter(study_id__in=[each.study_id for each in batch])
    pks = {study_id: str(pk) for study_id, pk in people.values_list("study_id", "pk")}
    form_ids = [filled.id for each in batch for filled in each.forms if filled.id]
    wanted = Q(subject=history.SUBJECT, subject_id__in=form_ids)
    wanted |= Q(subject=participant_trail.SUBJECT, subject_id__in=list(pks.values()))
    user = selection.user
    visible = visibility.visible_entries(user) if user else TrailEntry.objects.all()
    entries = defaultdict(list)
    for entry in sorted(visible.filter(wanted), key=lambda entry: entry.pk):
        entries[entry.subject_id].append(entry)
    for each in batch:
        for filled in each.forms:
            filled.entries = entries[filled.id or pks[each.study_id]]


def _add_reviews(selection: Selection, batch: Sequence[Subject]) -> None:
    forms = {filled.id: filled for each in batch for filled in each.forms if filled.id}
    signatures = Signature.objects.filter(record__in=list(forms)).select_related("signed_by")
    for signature in signatures.order_by("pk"):
        forms[str(signature.record_id)].signatures.append(signature)
    steps = Message.objects.filter(query__record__in=list(forms)).select_related("query", "by")
    for step in steps:
        forms[str(step.query.record_id)].threads.setdefault(step.query_id, []).append(step)
    own = {each.study_id: each.forms[0] for each in batch}
    people = selection.participants().filter(study_id__in=list(own))
    if selection.user:
        people = people.filter(pk__in=visibility.visible_unblinded(selection.user))
    steps = Message.objects.filter(query__participant__in=people.values("pk"))
    for step in steps.select_related("query__participant", "by"):
        own[step.query.whose.study_id].threads.setdefault(step.query_id, []).append(step)


def subjects(selection: Selection, forms: Sequence[Form]) -> Iterator[Subject]:
    """De-identified, they have no trail, signatures or queries: those are names, times and text."""
    with ExitStack() as spools:
        streams = {
            table: _Stream(selection, table, spools.enter_context(TemporaryFile("w+")))
            for table in selection.tables
            if table is not forms[0].tables[0]
        }
        for batch in batches(_gathered(selection, forms, streams), _AT_ONCE):
            if not selection.deidentify:
                _add_entries(selection, batch)
                _add_reviews(selection, batch)
            yield from batch
