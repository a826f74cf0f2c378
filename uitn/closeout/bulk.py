"""Sign or lock a chosen set of forms, each at the version that the user was shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.records import locking, signing
from uitn.records.acts import actor
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.seals import stopped
from uitn.records.states import TRANSITIONS, Status, Step
from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.registry.roles import Right

Versions = Mapping[UUID, int]
MOST = 50  # forms in one request


@dataclass
class Outcome:
    done: list[UUID] = field(default_factory=list)
    left_out: dict[UUID, str] = field(default_factory=dict)  # with why


def lockable(user: Account) -> QuerySet[Record]:
    suited = visible_records(user).filter(status__in=list(TRANSITIONS[Step.LOCK]))
    return suited.filter(~stopped("participant", Step.LOCK))


def sign_forms(act: Act, shown: Versions) -> Outcome:
    """The caller has just checked her password. Each form gets a signature of its own."""
    actor(act).require(Right.SIGN)
    return _each(act, shown, Status.SIGNED, signing.sign_form)


def lock_forms(act: Act, shown: Versions) -> Outcome:
    actor(act).require(Right.MANAGE)
    check_reason(act.reason)
    return _each(act, shown, Status.LOCKED, locking.lock_form)


def _each(
    act: Act, shown: Versions, status: Status, take: Callable[[Act, Record, int], object]
) -> Outcome:
    """A transaction for each form, so that one refusal stops no other and saves get a turn."""
    outcome, user = Outcome(), actor(act)
    for pk, version in shown.items():
        record = None
        try:
            with trail.writing():
                record = visible_records(user).select_related("participant").filter(pk=pk).first()
                if record is None:
                    raise Declined("One form is not among those that you may see.")
                # So it stands if this request was sent before, and its reply was lost.
                sent = (status, version + 1, user.pk)
                if (record.status, record.version, record.updated_by_id) != sent:
                    take(replace(act, at=max(act.at, timezone.now())), record, version)
        except (Declined, PermissionDenied) as cause:
            outcome.left_out[pk] = f"{record}: {cause}" if record else str(cause)
        else:
            outcome.done.append(pk)
    return outcome
