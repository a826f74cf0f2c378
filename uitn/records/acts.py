"""What every write begins and ends with."""

from django.core.exceptions import PermissionDenied

from uitn.audit.trail import Act
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.seals import lock_around, lock_over, stopped
from uitn.records.states import Status, Step
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right


def actor(act: Act) -> Account:
    if act.user is None:
        raise PermissionDenied("Only a user can change study data.")
    return act.user


def check_unlocked(participant: Participant | None, step: Step = Step.EDIT) -> None:
    """No lock over the participant, or with None on the study, stops the step."""
    if lock := lock_over(participant, step):
        raise Declined(lock.refusal)


def check_scope_open(site_pk: int | None, trial: str, step: Step = Step.EDIT) -> None:
    """For what would bring a participant into a trial at a site, or act on all who are there."""
    if lock := lock_around(site_pk, trial, step):
        raise Declined(lock.refusal)


def reread(act: Act, participant_pk: int, right: Right, step: Step = Step.EDIT) -> Participant:
    """The participant as she is now, inside the transaction, if the actor may do this to her.

    Every write under a participant starts here, so this is where the locks over her hold.
    """
    participant = Participant.objects.annotate(locked=stopped("pk", step)).get(pk=participant_pk)
    actor(act).require(right, participant.site_id)
    if participant.locked:
        check_unlocked(participant, step)
    return participant


def advance(act: Act, record: Record, status: str) -> None:
    """Store a record as its next version. A signature outlasts only a lock."""
    if record.status == Status.SIGNED and status not in (Status.SIGNED, Status.LOCKED):
        record.signatures.filter(voided_at=None).update(voided_at=act.at)
    record.status, record.version = status, record.version + 1
    record.updated_at, record.updated_by = act.at, actor(act)
    record.save(force_insert=record._state.adding)
