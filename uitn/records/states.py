"""The one table of what each status allows. Who may do it is in `registry.roles`.

`UNDER` says which of those steps a wider lock leaves: `acts.reread` sees to that.
"""

from enum import Enum

from django.db import models

from uitn.records.errors import Declined


class Status(models.TextChoices):
    INCOMPLETE = "incomplete"
    COMPLETE = "complete"
    SIGNED = "signed"
    LOCKED = "locked"
    VOIDED = "voided"


FINISHED = (Status.COMPLETE, Status.SIGNED, Status.LOCKED)


class Step(Enum):
    """The value finishes the sentence "It cannot be ..."."""

    EDIT = "changed"
    COMPLETE = "completed"
    REOPEN = "reopened"
    ACCEPT = "given a waiver or a confirmation"
    VOID = "voided"
    QUERY = "queried, and its queries cannot be changed"
    SIGN = "signed"
    LOCK = "locked"
    UNLOCK = "unlocked"
    AUDIT = "audited"


class Closure(models.TextChoices):
    """How far a participant, a trial, a site or the study is closed."""

    OPEN = "open", "Open"
    SOFT = "soft-locked", "Soft-locked"
    LOCKED = "locked", "Locked"


_INCOMPLETE, _COMPLETE, _SIGNED = Status.INCOMPLETE, Status.COMPLETE, Status.SIGNED

TRANSITIONS: dict[Step, dict[Status, Status]] = {
    Step.EDIT: {_INCOMPLETE: _INCOMPLETE, _COMPLETE: _COMPLETE, _SIGNED: _COMPLETE},
    Step.COMPLETE: {_INCOMPLETE: _COMPLETE},
    Step.REOPEN: {_COMPLETE: _INCOMPLETE},
    Step.ACCEPT: {_INCOMPLETE: _INCOMPLETE, _COMPLETE: _COMPLETE, _SIGNED: _SIGNED},
    Step.SIGN: {_COMPLETE: _SIGNED},
    Step.LOCK: dict.fromkeys((_COMPLETE, _SIGNED), Status.LOCKED),
    Step.UNLOCK: {Status.LOCKED: _COMPLETE},  # and on to signed, if its signature stands
    Step.QUERY: {status: status for status in (_INCOMPLETE, _COMPLETE, _SIGNED)},
    Step.VOID: dict.fromkeys((_INCOMPLETE, _COMPLETE, _SIGNED), Status.VOIDED),
    Step.AUDIT: {status: status for status in (_COMPLETE, _SIGNED)},
}

# A write that is no step of a form, such as an enrollment or a transfer, counts as an edit.
UNDER: dict[Closure, frozenset[Step]] = {
    Closure.OPEN: frozenset(Step),
    Closure.SOFT: frozenset({Step.QUERY, Step.AUDIT, Step.SIGN, Step.LOCK, Step.UNLOCK}),
    Closure.LOCKED: frozenset(),
}


def allows(status: str, step: Step) -> bool:
    return status in TRANSITIONS[step]


def after(status: str, step: Step) -> Status:
    if not allows(status, step):
        again = " again" if status == step.value else ""
        raise Declined(f"This form is {status}, so it cannot be {step.value}{again}.")
    return TRANSITIONS[step][Status(status)]
