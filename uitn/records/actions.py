"""Acts on a stored form that change none of what was keyed."""

from collections.abc import Iterator
from contextlib import contextmanager

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.findings import Severity
from uitn.crf.rules import counted
from uitn.records import history, meanwhile, states
from uitn.records.acts import actor, advance, reread
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record, StoredFinding
from uitn.records.states import Status, Step
from uitn.registry.models import Account
from uitn.registry.roles import Right


@contextmanager
def acting_on(
    act: Act, record: Record, right: Right, step: Step, version: int | None = None
) -> Iterator[tuple[Casebook, LiveForm]]:
    """Lock, check right and status, let the caller act, then recheck all her forms.

    Given the `version` that the user saw, a form that has a later one is left alone.
    """
    with trail.writing():
        current = Record.objects.get(pk=record.pk)
        casebook = Casebook(reread(act, current.participant_id, right, step))
        states.after(current.status, step)
        if version not in (None, current.version):
            said = meanwhile.since(current, version).told_to(act.user)
            raise Declined(f"{said} Look at it again first.")
        form = casebook.find(current.pk)
        assert form is not None
        yield casebook, form
        casebook.recheck(act)


def take_step(act: Act, record: Record, step: Step) -> None:
    before, status = record.status, states.after(record.status, step)
    advance(act, record, status)
    history.log(act, step.value, record, history.status_change(before, status))


def complete_form(act: Act, record: Record, version: int | None = None) -> None:
    with acting_on(act, record, Right.KEY, Step.COMPLETE, version) as (casebook, form):
        casebook.recheck(act)
        if blocking := form.ledger.blocking:
            raise Declined(
                f"{counted(len(blocking), 'finding')} must be settled first: mend each error,"
                " and mend or confirm each warning."
            )
        take_step(act, form.record, Step.COMPLETE)


def right_to_void(record: Record) -> Right:
    return Right.KEY if record.status == Status.INCOMPLETE else Right.MANAGE


def void_form(act: Act, record: Record, version: int | None = None) -> None:
    check_reason(act.reason, "voiding a form")
    with acting_on(act, record, Right.KEY, Step.VOID, version) as (casebook, form):
        actor(act).require(right_to_void(form.record), casebook.participant.site_id)
        form.ledger.update([], act.at)
        form.ledger.write()
        form.record.recheck_on = None
        take_step(act, form.record, Step.VOID)
        casebook.forms.remove(form)


def right_to_accept(finding: StoredFinding) -> Right:
    return Right.MANAGE if finding.severity == Severity.ERROR else Right.KEY


def may_accept(user: Account, record: Record, finding: StoredFinding) -> bool:
    return (
        finding.blocks
        and states.allows(record.status, Step.ACCEPT)
        and user.may(right_to_accept(finding), record.participant.site_id)
    )


def accept_finding(act: Act, finding: StoredFinding, basis: str | None = None) -> None:
    """Confirm a warning, or waive an error, for the values that the user saw (`basis`)."""
    check_reason(act.reason, "a waiver" if finding.severity == Severity.ERROR else "confirming")
    with acting_on(act, finding.record, right_to_accept(finding), Step.ACCEPT) as (_, form):
        stored = next((each for each in form.ledger.blocking if each.pk == finding.pk), None)
        if stored is None:
            raise Declined("This finding is not an open error or warning.")
        if stored.basis != (basis or finding.basis):
            raise Declined("The values have changed since you saw this finding. Look at it again.")
        change = form.ledger.accept(stored, act, act.reason)
        history.log(act, stored.acceptance, form.record, [change])
