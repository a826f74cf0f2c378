"""Rechecks that are too many to wait for."""

import logging
import time
from collections.abc import Collection
from datetime import timedelta

from django.db import Error
from django.db.models import Q
from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.jobs import queue
from uitn.jobs.declaring import Progress, Result, every, job
from uitn.jobs.errors import Explained
from uitn.jobs.models import UNFINISHED, Job, State
from uitn.records import rechecking

_MOST_AT_ONCE = 5  # participants, whom a page rechecks before it answers
_TRY_AGAIN_AFTER = timedelta(minutes=10)
_log = logging.getLogger(__name__)


@job(
    "recheck",
    "Recheck of forms",
    if_stopped="Forms that still need a recheck say so, and it starts again in ten minutes.",
    priority=10,
)
def _recheck_owed(asked: Job, progress: Progress) -> Result:
    forms, faulty, pks = 0, 0, rechecking.owed()
    for done, pk in enumerate(pks):
        progress("Rechecking participants", done, len(pks))
        began = time.monotonic()
        try:
            forms += rechecking.recheck(Act(None, via="job"), [pk])
        except Error:
            raise
        except Exception:  # One participant must not hold up all who follow.
            _log.exception("A recheck failed")
            faulty += 1
        # SQLite keeps no queue of writers: a waiting save must find the lock free when it looks.
        time.sleep(2 * (time.monotonic() - began))
    if faulty:
        raise Explained(f"{counted(faulty, 'participant')} could not be rechecked.")
    return Result(f"Rechecked {counted(forms, 'form')} of {counted(len(pks), 'participant')}.")


def recheck_soon(act: Act, participant_pks: Collection[int]) -> int | Job:
    """Call inside the change's transaction. Gives how many forms were rechecked, or the job."""
    if len(participant_pks) > _MOST_AT_ONCE:
        rechecking.owe(participant_pks)
    return recheck_marked(act, participant_pks)


def recheck_marked(act: Act, participant_pks: Collection[int]) -> int | Job:
    """`recheck_soon`, for participants who are already marked as owed one."""
    if len(participant_pks) <= _MOST_AT_ONCE:
        return rechecking.recheck(act, participant_pks)
    # The time makes it a job of its own: one under way may have passed these participants.
    return queue.start(_recheck_owed, act.user, since=act.at.isoformat())


@every(timedelta(minutes=1))
def _resume_rechecks() -> None:
    """After a job was canceled or failed, a command was killed, or a backup was restored."""
    lately = Q(finished_at__gt=timezone.now() - _TRY_AGAIN_AFTER) & ~Q(state=State.DONE)
    in_hand = Job.objects.filter(Q(state__in=UNFINISHED) | lately, kind=_recheck_owed.name)
    if rechecking.owed() and not in_hand.exists():
        queue.start(_recheck_owed, None)
