"""What every write begins and ends with."""

from django.core.exceptions import PermissionDenied
from django.db.models import Exists

from uitn.audit.trail import Act
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.seals import Lock, covering, lock_over
from uitn.records.states import Status
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right


def actor(act: Act) -> Account:
    if act.user is None:
        raise PermissionDenied("Only a user can change study data.")
    return act.user


def check_unlocked(participant: Participant | None) -> None:
    """Neither the study nor, if one is given, the participant is locked."""
    if lock := lock_over(participant):
        raise Declined(lock.refusal)


def reread(act: Act, participant_pk: int, right: Right) -> Participant:
    """The participant as she is now, inside the transaction, if the actor may do this to her.

    Every write under a participant starts here, so this is where her lock and the study's hold.
    """
    locked = Exists(Lock.objects.filter(covering(participant_pk)))
    participant = Participant.objects.annotate(locked=locked).get(pk=participant_pk)
    actor(act).require(right, participant.site_id)
    if participant.locked:
        check_unlocked(participant)
    return participant


def advance(act: Act, record: Record, status: str) -> None:
    """Store a record as its next version. A signature outlasts only a lock."""
    if record.status == Status.SIGNED and status not in (Status.SIGNED, Status.LOCKED):
        record.signatures.filter(voided_at=None).update(voided_at=act.at)
    record.status, record.version = status, record.version + 1
    record.updated_at, record.updated_by = act.at, actor(act)
    record.save(force_insert=record._state.adding)
