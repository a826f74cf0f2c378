"""The one write path. Screens, imports, programs and the demo all save a form through here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.catalogue import FormSpec
from uitn.crf.findings import Finding, Severity
from uitn.crf.rules import counted
from uitn.crf.wording import Wording
from uitn.records import history, meanwhile, states, storage, wordings
from uitn.records.acts import actor, advance, reread
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined, NeedsConfirmation, check_reason
from uitn.records.findings import Ledger
from uitn.records.models import Record, StoredFinding, wording_of
from uitn.records.not_done import withdraw_mark
from uitn.records.proposals import Envelope, Proposal, propose
from uitn.records.revising import store_answers
from uitn.records.states import Step
from uitn.records.visibility import require_sight
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right


class Refused(Declined):
    def __init__(self, proposal: Proposal) -> None:
        self.refusals = [f for f in proposal.checked.findings if f.severity == Severity.REFUSED]
        super().__init__(
            f"Nothing was stored: {counted(len(self.refusals), 'item')} must be mended."
        )


class Stale(Declined):
    def __init__(self, record: Record, proposal: Proposal, user: Account | None = None) -> None:
        self.record, self.differences = record, proposal.differences()
        self.version = record.version
        since = meanwhile.since(record, proposal.envelope.version)
        said = since.told_to(user)
        if since.editor not in (None, user):
            said = f"{since.editor} has changed this form since you opened it."
        super().__init__(f"{said} {meanwhile.VOIDS_SIGNATURE}" if since.signed else said)


@dataclass(frozen=True)
class Saved:
    record: Record
    changed: bool
    findings: list[StoredFinding]

    @property
    def blocking(self) -> list[StoredFinding]:
        return [finding for finding in self.findings if finding.blocks]


def save_form(
    act: Act,
    participant: Participant,
    spec: FormSpec,
    document: Mapping[str, Any],
    *,
    complete: bool = False,
    confirmations: Mapping[str, str] | None = None,
    reopen: bool = False,
    then: Callable[[], None] = lambda: None,
) -> Saved:
    """Check and store a document, with its findings and its trail, or raise `Declined`.

    To change a stored form, the document carries `"record": {"id": ..., "version": ...}`.
    `complete` also completes it, if nothing stands in the way. `confirmations` are reasons, by
    the token of the warning that each confirms. `reopen` says that the user knows that a
    complete form will go back to incomplete. `then` runs last, and commits with the form.
    """
    envelope = Envelope.of(document)
    named = Record.objects.filter(pk=envelope.id).first() if envelope.id else None
    # Reading is most of the work, and needs no lock.
    wording = wording_of(named.wording_id) if named else wordings.in_force(spec)
    reading = checking.read(spec, document, wording)
    with trail.writing():
        casebook = Casebook(reread(act, participant.pk, Right.KEY))
        require_sight(actor(act), casebook.participant, spec.code)
        proposal = propose(casebook, reading, envelope)
        if named and (proposal.stored is None or proposal.stored.record != named):
            _decline_stray(named, casebook.participant, spec)
        confirmed = _confirmed(proposal, confirmations or {})
        edited = not proposal.changes_nothing
        if edited:
            _admit(act, proposal)
        form = proposal.stored or _start(act, casebook, proposal, wording)
        changed = _store(
            act, casebook, form, proposal, confirmed, edited, complete=complete, reopen=reopen
        )
        casebook.recheck(act, {form: proposal.checked})
        then()
        return Saved(form.record, changed, form.ledger.current)


def _decline_stray(named: Record, participant: Participant, spec: FormSpec) -> None:
    """The document names a record that is not among her live forms of this kind."""
    named.refresh_from_db()
    if named.participant_id == participant.pk and named.form == spec.code:
        states.after(named.status, Step.EDIT)
    raise Declined(f"The stored form that this names is no {spec.code} of {participant}.")


def _confirmed(proposal: Proposal, reasons: Mapping[str, str]) -> list[tuple[Finding, str]]:
    warnings = (f for f in proposal.checked.findings if f.severity == Severity.WARNING)
    confirmed = [(f, reasons[f.token]) for f in warnings if reasons.get(f.token, "").strip()]
    for _, reason in confirmed:
        check_reason(reason)
    return confirmed


def _admit(act: Act, proposal: Proposal) -> None:
    record = proposal.stored.record if proposal.stored else None
    if record:
        states.after(record.status, Step.EDIT)
    if proposal.checked.refused:
        raise Refused(proposal)
    if record and proposal.stale:
        raise Stale(record, proposal, act.user)
    check_reason(act.reason, "changing a complete form" if record and record.finished else "")


def _start(act: Act, casebook: Casebook, proposal: Proposal, wording: Wording) -> LiveForm:
    spec = proposal.checked.spec
    wordings.log_file()
    wordings.keep(wording)
    record = Record(
        id=UUID(proposal.envelope.id) if proposal.envelope.id else uuid4(),
        participant=casebook.participant,
        form=spec.code,
        only_copy=not spec.repeat_key,
        wording_id=wording.digest,
        created_at=act.at,
        created_by=actor(act),
    )
    withdraw_mark(act, casebook.participant, spec)
    casebook.forms.append(LiveForm(record, proposal.checked, Ledger(record)))
    return casebook.forms[-1]


def _store(
    act: Act,
    casebook: Casebook,
    form: LiveForm,
    proposal: Proposal,
    confirmed: list[tuple[Finding, str]],
    edited: bool,
    *,
    complete: bool,
    reopen: bool,
) -> bool:
    record, ledger, answers = form.record, form.ledger, proposal.checked.answers
    before = form.reading.answers if proposal.stored else None
    answers.renumber()
    storage.settle_row_ids(record, before, answers)

    tolerated = casebook.tolerated(form)
    ledger.update(proposal.checked.findings, act.at)
    changes = _confirm(act, form, confirmed)

    status = states.after(record.status, Step.EDIT) if edited else record.status
    brought = [f for f in ledger.blocking if (f.identity, f.basis) not in tolerated]
    if edited and brought and record.finished:
        if not reopen:
            raise NeedsConfirmation(
                f"This change brings {counted(len(brought), 'finding')} that must be settled,"
                " so the form would go back to incomplete."
            )
        status = states.after(status, Step.REOPEN)
    elif complete and not ledger.blocking and not record.finished:
        status = states.after(status, Step.COMPLETE)

    changes += history.status_change(record.status if before else None, status)
    if not (edited or changes):
        return False
    action = "created" if before is None else "changed" if edited else _action(record, status)
    if edited or status != record.status:
        advance(act, record, status)
    if edited:
        store_answers(act, action, form, before, proposal.checked, proposal.named_staff, changes)
    else:
        history.log(act, action, record, changes)
    return True


def _action(record: Record, status: str) -> str:
    return "confirmed" if status == record.status else "completed"


def _confirm(act: Act, form: LiveForm, confirmed: list[tuple[Finding, str]]) -> list[Change]:
    unconfirmed = [(form.ledger.stored(finding), reason) for finding, reason in confirmed]
    unconfirmed = [(stored, reason) for stored, reason in unconfirmed if stored.blocks]
    if unconfirmed:
        states.after(form.record.status, Step.ACCEPT)
    return [form.ledger.accept(stored, act, reason) for stored, reason in unconfirmed]
