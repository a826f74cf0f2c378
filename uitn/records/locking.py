"""Lock and unlock a form, a participant or a scope. `acts.reread` enforces the wider two."""

from django.db.models import Q

from uitn.audit import trail
from uitn.audit.trail import Act, Subject
from uitn.records import history, participant_trail, rechecking, states
from uitn.records.actions import acting_on, take_step
from uitn.records.acts import actor, advance, check_scope_open
from uitn.records.background import recheck_soon
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.seals import Lock, Scope, lock_above, lock_on
from uitn.records.states import Closure, Step
from uitn.registry.models import Participant
from uitn.registry.roles import Right

STUDY = Subject("study", "study", "The study")
SCOPE = "scope"  # the trail's subject for any other scope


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
    if participant is None:
        _check_change(Scope(), Closure.LOCKED if step == Step.LOCK else Closure.OPEN)
        return
    check_scope_open(participant.site_id, participant.trial, step)
    locked = Lock.objects.filter(participant=participant).exists()
    if locked != (step == Step.UNLOCK):
        raise Declined(f"{participant} is {'already' if locked else 'not'} locked.")


def lock(act: Act, participant: Participant | None) -> None:
    """Lock a participant; or, given None, the study. Forms keep their statuses."""
    if participant is None:
        set_closure(act, Scope(), Closure.LOCKED)
        return
    actor(act).require(Right.MANAGE)
    check_reason(act.reason)
    with trail.writing():
        check_step(Participant.objects.get(pk=participant.pk), Step.LOCK)
        Lock.objects.create(participant=participant, locked_at=act.at, locked_by=actor(act))
        trail.append(act, Step.LOCK.value, participant_trail.subject_of(participant))


def unlock(act: Act, participant: Participant | None) -> None:
    """Lift that one lock. Those under it stay."""
    if participant is None:
        set_closure(act, Scope(), Closure.OPEN)
        return
    actor(act).require(Right.MANAGE)
    check_reason(act.reason, "unlocking")
    with trail.writing():
        check_step(Participant.objects.get(pk=participant.pk), Step.UNLOCK)
        Lock.objects.filter(participant=participant).delete()
        trail.append(act, Step.UNLOCK.value, participant_trail.subject_of(participant))
        _match_initials(act, Q(pk=participant.pk))


def closure_of(scope: Scope) -> Closure:
    """By its own lock alone."""
    own = lock_on(scope)
    return own.closure if own else Closure.OPEN


def _check_change(scope: Scope, closure: Closure) -> None:
    if (wider := lock_above(scope)) and wider.stops(Step.LOCK):
        raise Declined(wider.refusal)
    if closure_of(scope) == closure:
        said = "not locked" if closure == Closure.OPEN else f"already {closure}"
        raise Declined(f"{scope} is {said}.")


def set_closure(act: Act, scope: Scope, closure: Closure) -> None:
    """Lock, soft-lock or unlock a scope. Forms keep their statuses, and locks within it stay."""
    actor(act).require(Right.MANAGE)
    check_reason(act.reason, "unlocking" if closure == Closure.OPEN else "")
    with trail.writing():
        _check_change(scope, closure)
        if own := lock_on(scope):
            check_reason(act.reason, "" if own.soft else "softening a lock")
            own.delete()
        if closure == Closure.OPEN:
            trail.append(act, Step.UNLOCK.value, subject_of(scope))
            _match_initials(act, scope.holds())
            return
        Lock.objects.create(
            site=scope.site,
            trial=scope.trial,
            soft=closure == Closure.SOFT,
            locked_at=act.at,
            locked_by=actor(act),
        )
        trail.append(act, closure.value, subject_of(scope))


def _match_initials(act: Act, freed: Q) -> None:
    """Under the lock, their initials could not be matched to staff who were registered since."""
    pks = set(Participant.objects.filter(freed).values_list("pk", flat=True))
    recheck_soon(act, [pk for pk in rechecking.participants_with_unmatched_initials() if pk in pks])


def subject_of(scope: Scope) -> Subject:
    if scope == Scope():
        return STUDY
    return Subject(SCOPE, scope_key(scope.site.pk if scope.site else None, scope.trial), str(scope))


def scope_key(site_pk: int | None, trial: str) -> str:
    """A site goes by its key, since its code can be changed."""
    return f"{site_pk or ''}/{trial}"
