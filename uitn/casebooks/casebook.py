"""One PDF of all that a reader may see of a participant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from django.db.models import Q
from django.utils import timezone
from django.utils.text import capfirst
from reportlab.platypus import Flowable, PageBreak, Paragraph

from uitn.audit import trail
from uitn.casebooks import answers, pages, remarks
from uitn.casebooks.pages import BODY, SPACED, bold, heading, table, typed
from uitn.casebooks.papers import LETTER
from uitn.casebooks.remarks import part
from uitn.crf.answers import Answers
from uitn.crf.codes import MEANINGS, MISSING, STRUCK
from uitn.monitoring.visibility import visible_audits
from uitn.pages.audit.entries import Shown, shown, with_row_names
from uitn.pages.wording import values_shown
from uitn.printing.lettering import markup
from uitn.records import history, storage
from uitn.records.models import FindingState, Record
from uitn.records.seals import lock_over
from uitn.records.signing import signatures_on
from uitn.records.states import Status
from uitn.records.visibility import (
    hidden_records,
    sees_standing,
    visible_entries,
    visible_findings,
    visible_records,
)
from uitn.registry.models import Account, Participant
from uitn.review.diaries.views import Measured, comparison
from uitn.review.queries.visibility import visible_queries
from uitn.review.sheet import Sheet
from uitn.sources.visibility import visible_documents
from uitn.web.filters import day, moment
from uitn.web.words import worded

_READING = (
    f"Item numbers are those of the paper. {MISSING} means “{MEANINGS[MISSING].lower()}”, and"
    f" {STRUCK} means “{MEANINGS[STRUCK].lower()}”. An empty cell is blank or skipped. A form shows"
    " its latest values, and its history has every change since it was first keyed. A mark such as"
    " [U+836F] stands for a letter that could not be printed here, and gives its Unicode number."
    " A dagger (†) marks provisional wording, which has not been checked against the paper."
)


def _title(record: Record) -> str:
    dated = f", {day(record.activity_on)}" if record.activity_on else ""
    voided = " (voided)" if record.status == Status.VOIDED else ""
    return f"{record.form}: {record.spec.title}{dated}{voided}"


def _by_form(rows: Iterable[Any]) -> defaultdict[Any, list[Any]]:
    """Those that are on no form are under None."""
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.record_id].append(row)
    return grouped


class _Book:
    def __init__(self, reader: Account, her: Participant, width: float) -> None:
        self.reader, self.her, self.width = reader, her, width
        found = visible_records(reader).filter(participant=her).select_related("participant")
        found = found.prefetch_related("attributions__staff").order_by("activity_on", "created_at")
        self.records = sorted(found, key=lambda each: (each.status == Status.VOIDED, each.form))
        on_forms = Q(record__in=self.records)
        findings = visible_findings(reader).filter(on_forms).exclude(state=FindingState.RESOLVED)
        self.findings = _by_form(findings.select_related("accepted_by").order_by("id"))
        queries = visible_queries(reader).filter(on_forms | Q(participant=her))
        self.queries = _by_form(queries.prefetch_related("thread__by").order_by("id"))
        documents = visible_documents(reader).filter(on_forms | Q(waiting_under=her))
        self.documents = _by_form(documents.select_related("attached_by").order_by("id"))
        audits = visible_audits(reader).filter(on_forms).select_related("sample", "marked_by")
        self.audit_of = {audit.pk: audit for audit in audits}
        self.entries: defaultdict[Record | None, list[Shown]] = defaultdict(list)
        for entry in self._trail():
            self.entries[entry.record].append(entry)

    def _trail(self) -> list[Shown]:
        """A form's entries go with the form, whoever held it at the time."""
        of_forms = Q(subject_id__in=[str(record.pk) for record in self.records])
        entries = visible_entries(self.reader)
        past = entries.filter(of_forms, subject=history.SUBJECT)
        holders = {self.her.pk, *past.values_list("participant_pk", flat=True)}
        own = Q(participant_pk=self.her.pk, record_pk__isnull=True)
        found = entries.filter(own | of_forms, participant_pk__in=holders).order_by("id")
        return with_row_names(shown(self.reader, list(found), ()))

    def _pairs(self, pairs: Iterable[tuple[str, str]]) -> Iterator[Flowable]:
        if rows := [[Paragraph(bold(a), BODY), Paragraph(typed(b), BODY)] for a, b in pairs]:
            yield table(rows, [self.width * 0.42, self.width * 0.58])

    def _details(self, with_change: bool) -> Iterator[tuple[str, str]]:
        her = self.her
        yield from (("Trial", her.trial), ("Site", str(her.site)))
        yield "Enrolled", moment(her.enrolled_at)
        if sees_standing(self.reader, her):
            verdict = her.standing.today
            yield "Eligibility", f"{verdict.eligibility.capitalize()}. {worded(verdict.reason)}"
        yield from values_shown(her.facts.as_data())
        compared = comparison(self.reader, her) if with_change else None
        if compared and compared.change:
            yield "Change from baseline", str(compared.change)
        if lock := lock_over(her):
            yield "Lock", f"{lock}: {lock.closure} by {lock.locked_by}, {moment(lock.locked_at)}"

    def _contents(self) -> Iterator[tuple[str, str]]:
        yield from ((_title(each), each.status.capitalize()) for each in self.records)
        for mark in self.her.not_done.filter(withdrawn_at=None).order_by("form"):
            yield mark.form, f"Not done: {mark.reason}"
        hidden = hidden_records(self.reader).filter(participant=self.her)
        for code in sorted(set(hidden.values_list("form", flat=True))):
            yield code, "Left out. It is hidden from you until you finish your second entry."

    def _measures(self, record: Record, form: Answers) -> Iterator[Flowable]:
        numbers = Measured(record, form).numbers.items()
        known = [
            f"{markup(each.label)}: {bold(f'{round(number, 2):g}')} {markup(each.unit)}"
            for each, number in numbers
            if number is not None
        ]
        if known:
            yield Paragraph(" &nbsp;·&nbsp; ".join(known), BODY)

    def _form(self, record: Record, form: Answers) -> Iterator[Flowable]:
        people = {each.key: each.staff.name for each in record.attributions.all()}
        sheet = Sheet(record.layout, form, people, self.findings[record.pk])
        state = f"Version {record.version}."
        if record.wording_name:
            state += f" Wording: {record.wording_name}."
        if record.eligibility and record.status != Status.VOIDED:
            state += f" By this form: {record.eligibility}. {capfirst(record.eligibility_reason)}"
        yield from (PageBreak(), *heading(_title(record), 0))
        yield Paragraph(f"{bold(f'{record.status.capitalize()}.')} {markup(state)}", BODY)
        yield from answers.laid_out(sheet, self.width)
        yield from part("Measures", self._measures(record, form))
        yield from part("Findings, waivers and confirmations", remarks.findings(sheet.findings))
        yield from part("Queries", remarks.queries(self.queries[record.pk]))
        yield from part("Source documents", remarks.documents(self.documents[record.pk]))
        yield from part("Source audit", remarks.audit_marks(self.audit_of.get(record.pk)))
        signed = remarks.signatures(signatures_on(record, form))
        yield from part("Signatures", signed, "This form has not been signed.")
        yield from part("History", remarks.entries(self.entries[record]))

    def story(self, with_change: bool) -> Iterator[Flowable]:
        yield from heading(f"Participant {self.her}", 0)
        yield from part("Participant details", self._pairs(self._details(with_change)))
        yield from part("Forms", self._pairs(self._contents()), "No form has been keyed.")
        yield from part("How to read this casebook", [Paragraph(_READING, SPACED)])
        yield from part("Queries that are on no form", remarks.queries(self.queries[None]))
        waiting = remarks.documents(self.documents[None])
        yield from part("Source documents of forms not yet keyed", waiting)
        yield from part("History of the participant", remarks.entries(self.entries[None]))
        forms = storage.load_all(self.records)
        for record in self.records:
            yield from self._form(record, forms[record.pk].answers)


def write_casebook(
    reader: Account,
    her: Participant,
    file: Path | IO[bytes],
    *,
    paper: str = LETTER,
    with_change: bool = True,
) -> Sequence[Record]:
    """Returns the forms in it. `with_change` shows the change from baseline, if she may see it."""
    with trail.snapshot():
        book = _Book(reader, her, pages.width_of(paper))
        story = list(book.story(with_change))
    title = f"Casebook of {her} · {her.trial} · site {her.site.code}"
    pages.write(file, story, paper, title, f"UITN DMS · printed {moment(timezone.now())}")
    return book.records
