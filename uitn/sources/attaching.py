"""Attach a source document, note its drawn pages, and withdraw it."""

from collections.abc import Sequence

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf.catalogue import FormSpec
from uitn.records import kept_files
from uitn.records.acts import actor, reread
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.states import Status
from uitn.records.visibility import require_sight
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.sources.logbook import described, log
from uitn.sources.models import SourceDocument, SourcePage
from uitn.sources.opening import Scan
from uitn.sources.visibility import belonging


def _check_changeable(act: Act, her_pk: int, form: str, record: Record | None) -> Participant:
    her = reread(act, record.participant_id if record else her_pk, Right.KEY)
    require_sight(actor(act), her, form)
    if record and record.status == Status.LOCKED:
        raise Declined("This form is locked, so its source documents cannot be changed.")
    return her


def check_attachable(
    act: Act, participant: Participant, spec: FormSpec, record: Record | None
) -> Record | None:
    """The form as it is now. One of which she has a single copy may have been keyed meanwhile."""
    live = participant.records.exclude(status=Status.VOIDED)
    only = live.filter(form=spec.code, only_copy=True)
    record = Record.objects.get(pk=record.pk) if record else only.first()
    her = _check_changeable(act, participant.pk, spec.code, record)
    if record and record.status == Status.VOIDED:
        raise Declined("This form is voided, so nothing can be attached to it.")
    if her.trial != spec.trial:
        raise Declined(f"{spec.code} is a form of {spec.trial}; {her} is in {her.trial}.")
    return record


def attach(
    act: Act, participant: Participant, spec: FormSpec, record: Record | None, scans: Sequence[Scan]
) -> list[SourceDocument]:
    """All or none. It gives the new documents: a file that the form has already is passed over."""
    check_attachable(act, participant, spec, record)  # A refusal should leave no file behind.
    digests = [kept_files.keep(scan.file) for scan in scans]
    attached = []
    with trail.writing():
        record = check_attachable(act, participant, spec, record)
        live = SourceDocument.objects.filter(
            belonging(record, participant, spec.code), withdrawn_at=None
        )
        for scan, digest in zip(scans, digests, strict=True):
            if live.filter(digest=digest).exists():
                continue
            document = SourceDocument.objects.create(
                record=record,
                waiting_under=None if record else Participant.objects.get(pk=participant.pk),
                form=spec.code,
                digest=digest,
                format=scan.format,
                page_count=scan.page_count,
                attached_at=act.at,
                attached_by=actor(act),
            )
            log(act, "source attached", document, {}, described(document))
            attached.append(document)
    return attached


def note_drawn(act: Act, pk: int, digests: Sequence[str], fault: str = "") -> None:
    """No lock holds this back: the pages only show what was attached before it."""
    with trail.writing():
        document = SourceDocument.objects.get(pk=pk)
        if document.fault or document.pages.exists():
            return
        before, document.fault = described(document), fault
        document.save()
        SourcePage.objects.bulk_create(
            SourcePage(document=document, number=number, digest=digest)
            for number, digest in enumerate(digests, 1)
        )
        action = "source not drawn" if fault else "source drawn"
        log(act, action, document, before, described(document))


def withdraw(act: Act, document: SourceDocument) -> None:
    check_reason(act.reason, "withdrawing a document")
    with trail.writing():
        document = SourceDocument.objects.get(pk=document.pk)
        _check_changeable(act, document.participant.pk, document.form, document.record)
        if document.withdrawn_at:
            raise Declined(f"{document.withdrawn_by} has withdrawn this document already.")
        before = described(document)
        document.withdrawn_at, document.withdrawn_by = act.at, actor(act)
        document.withdrawn_because = act.reason.strip()
        document.save()
        log(act, "source withdrawn", document, before, described(document))


def follow(act: Act, record: Record, entry: TrailEntry) -> None:
    """A new form takes the documents that were waiting for it.

    So does one that is moved in, if she can have no other copy for them to wait for.
    """
    if not (entry.action == "created" or (entry.action == "moved" and record.only_copy)):
        return
    waiting = belonging(None, record.participant, record.form)
    for document in SourceDocument.objects.filter(waiting, withdrawn_at=None).order_by("pk"):
        values = described(document)
        log(act, "source no longer waiting", document, values, {})
        document.record, document.waiting_under = record, None
        document.save()
        log(act, "source joined to its form", document, {}, values)
