"""Lock and unlock a form, a participant or the study. `acts.reread` enforces the wider two."""

from uitn.audit import trail
from uitn.audit.trail import Act, Subject
from uitn.records import history, participant_trail, rechecking, states
from uitn.records.actions import acting_on, take_step
from uitn.records.acts import actor, advance, check_unlocked
from uitn.records.background import recheck_soon
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.seals import Lock
from uitn.records.states import Step
from uitn.registry.models import Participant
from uitn.registry.roles import Right

STUDY = Subject("study", "study", "The study")


def lock_form(act: Act, record: Record, version: int | None = None) -> None:
    check_reason(act.reason)
    with acting_on(act, record, Right.MANAGE, Step.LOCK, version) as (_, form):
        take_step(act, form.record, Step.LOCK)


def unlock_form(act: Act, record: Record, version: int | None = None) -> None:
    check_reason(act.reason, "unlocking a form")
    with acting_on(act, record, Right.MANAGE, Step.UNLOCK, version) as (_, form):
        record, was = form.record, form.record.status
        status = states.after(was, Step.UNLOCK)
        if record.signatures.filter(voided_at=None).exists():
            status = states.after(status, Step.SIGN)
        advance(act, record, status)
        history.log(act, Step.UNLOCK.value, record, history.status_change(was, status))


def check_step(participant: Participant | None, step: Step) -> None:
    """A participant, or the study, can be locked or unlocked now."""
    if participant:
        check_unlocked(None)
    locked = Lock.objects.filter(participant=participant).exists()
    if locked != (step == Step.UNLOCK):
        raise Declined(f"{participant or STUDY.name} is {'already' if locked else 'not'} locked.")


def lock(act: Act, participant: Participant | None) -> None:
    """Lock a participant; or, given None, the study. Forms keep their statuses."""
    actor(act).require(Right.MANAGE)
    check_reason(act.reason)
    with trail.writing():
        check_step(participant, Step.LOCK)
        Lock.objects.create(participant=participant, locked_at=act.at, locked_by=actor(act))
        trail.append(act, Step.LOCK.value, _subject(participant))


def unlock(act: Act, participant: Participant | None) -> None:
    """Lift that one lock. Those under it stay."""
    actor(act).require(Right.MANAGE)
    check_reason(act.reason, "unlocking")
    with trail.writing():
        check_step(participant, Step.UNLOCK)
        Lock.objects.filter(participant=participant).delete()
        trail.append(act, Step.UNLOCK.value, _subject(participant))
        # Under the lock, their initials could not be matched to staff who were registered since.
        unmatched = rechecking.participants_with_unmatched_initials()
        recheck_soon(act, [pk for pk in unmatched if not participant or pk == participant.pk])


def _subject(participant: Participant | None) -> Subject:
    return participant_trail.subject_of(participant) if participant else STUDY
