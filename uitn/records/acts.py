"""What every write begins and ends with."""

from django.core.exceptions import PermissionDenied

from uitn.audit.trail import Act
from uitn.records.models import Record
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right


def actor(act: Act) -> Account:
    if act.user is None:
        raise PermissionDenied("Only a user can change study data.")
    return act.user


def reread(act: Act, participant_pk: int, right: Right) -> Participant:
    """The participant as she is now, inside the transaction, if the actor may do this to her."""
    participant = Participant.objects.get(pk=participant_pk)
    actor(act).require(right, participant.site_id)
    return participant


def advance(act: Act, record: Record, status: str) -> None:
    """Store a record as its next version."""
    record.status, record.version = status, record.version + 1
    record.updated_at, record.updated_by = act.at, actor(act)
    record.save(force_insert=record._state.adding)
