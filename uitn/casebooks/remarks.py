"""What was said and done about a participant or a form, as paragraphs of her casebook."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from django.utils.text import capfirst
from reportlab.platypus import Flowable, Paragraph

from uitn.casebooks.pages import INDENTED, SPACED, bold, heading, typed
from uitn.monitoring.models import Audit, AuditState
from uitn.pages.audit.entries import Shown
from uitn.printing.lettering import markup, muted
from uitn.records import history, participant_trail
from uitn.records.models import StoredFinding
from uitn.records.seals import Signature
from uitn.review.queries.models import Query
from uitn.sources.models import SourceDocument
from uitn.web.filters import moment
from uitn.web.words import worded

_AUDIT_STATES = {
    AuditState.WAITING: "Drawn for audit, and not yet compared with its source",
    AuditState.CHANGED: "Changed since it was compared with its source",
    AuditState.AGREES: "Agrees with its source",
    AuditState.DIFFERS: "Differs from its source",
}
# The changes that other entries hold are the system's own, and have their words elsewhere.
_WITH_VALUES = (history.SUBJECT, participant_trail.SUBJECT)


def part(title: str, paragraphs: Iterable[Flowable], without: str = "") -> list[Flowable]:
    """With nothing to say it is left out, unless the reader should be told so."""
    said = list(paragraphs) or ([Paragraph(without, SPACED)] if without else [])
    return [*heading(title, 1, room=45), *said] if said else []


def _deed(what: str, who: object, when: datetime | None) -> str:
    return f"{bold(what)} {markup(f'by {who}, {moment(when)}')}"


def findings(found: Iterable[StoredFinding]) -> Iterator[Flowable]:
    for each in found:
        message = typed(worded(each.message))
        state = each.acceptance or "open"
        yield Paragraph(f"{bold(f'{each.severity.capitalize()}, {state}.')} {message}", SPACED)
        if each.acceptance:
            deed = _deed(state.capitalize(), each.accepted_by, each.accepted_at)
            yield Paragraph(f"{deed}: {typed(each.accepted_reason)}", INDENTED)


def queries(found: Iterable[Query]) -> Iterator[Flowable]:
    for query in found:
        where = markup(query.where)
        yield Paragraph(f"{bold(f'{query}, {query.state}.')} {where}", SPACED)
        for step in query.thread.all():
            said = [_deed(step.move.capitalize(), step.by, step.at), typed(step.text)]
            yield Paragraph(": ".join(filter(None, said)), INDENTED)
            yield from (_change(*correction) for correction in step.corrections)


def audit_marks(audit: Audit | None) -> Iterator[Flowable]:
    if audit:
        yield Paragraph(f"{bold(_AUDIT_STATES[AuditState(audit.state)])} ({audit.sample}).", SPACED)
    if audit and audit.marked_at:
        deed = _deed(f"Version {audit.version} marked", audit.marked_by, audit.marked_at)
        counts = f"Values compared: {audit.compared}. Errors: {audit.errors}."
        yield Paragraph(f"{deed}. {counts}", INDENTED)


def signatures(found: Iterable[tuple[Signature, bool]]) -> Iterator[Flowable]:
    for each, stands in found:
        deed = _deed(f"Version {each.version} signed", each.name, each.signed_at)
        since = f" since {moment(each.voided_at)}" if each.voided_at else ""
        state = "It stands for the answers above." if stands else bold(f"It is void{since}.")
        yield Paragraph(f"{deed}. {state}", SPACED)
        yield Paragraph(f"{markup(each.meaning)}<br/>{muted(f'SHA-256 {each.digest}')}", INDENTED)


def documents(found: Iterable[SourceDocument]) -> Iterator[Flowable]:
    for each in found:
        deed = _deed(f"{each} for {each.form}, attached", each.attached_by, each.attached_at)
        yield Paragraph(f"{deed}. Pages: {each.page_count}.", SPACED)
        if each.withdrawn_at:
            deed = _deed("Withdrawn", each.withdrawn_by, each.withdrawn_at)
            yield Paragraph(f"{deed}: {typed(each.withdrawn_because)}", INDENTED)


def _change(label: str, old: str, new: str, nothing: str = "blank") -> Flowable:
    was = f"{muted('was')} {typed(old)}" if old else ""
    now = f"{muted('now')} {typed(new) or muted(nothing)}" if new or nothing else ""
    return Paragraph(f"{markup(worded(label))}: {was} {now}", INDENTED)


def entries(found: Iterable[Shown]) -> Iterator[Flowable]:
    for each in found:
        entry = each.entry
        what = str(capfirst(worded(entry.action)))
        if entry.subject not in _WITH_VALUES:
            what += f" ({worded(entry.subject_name)})"
        said = _deed(what, entry.username or "the system", entry.at)
        version = f", version {entry.version}" if entry.version else ""
        said += f" {muted(markup(f'(via {entry.via}{version}, entry {entry.pk})'))}"
        yield Paragraph(f"{said}: {typed(entry.reason)}" if entry.reason else said, SPACED)
        if entry.subject in _WITH_VALUES and not each.is_first_keying:
            yield from (_change(*line) for line in each.all_lines)
