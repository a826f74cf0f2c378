"""Store a plan through the write path, sharing the database with those who are keying."""

import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from django.core.exceptions import PermissionDenied
from django.db import transaction

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.database import waits
from uitn.importing.forms import VIA
from uitn.importing.lines import Line
from uitn.importing.planning import Plan, Progress, no_progress
from uitn.records import rechecking
from uitn.records.errors import Declined, check_reason
from uitn.registry.models import Account

# Up to this many new and changed lines are one transaction: a few seconds, which other saves wait.
MOST_AT_ONCE = 200
BATCH_SECONDS = 1.0
# SQLite keeps no queue: a waiting writer tries again every 0.1 s, and must find the lock free.
PAUSE_SECONDS = 0.12


@dataclass
class Committed:
    stored: int = 0
    left: int = 0  # of those that were to be stored, after a batch was declined
    cause: str = ""
    declined: list[Line] = field(default_factory=list)  # by the write path, with `good_only`


def in_batches(writes: int) -> bool:
    return writes > MOST_AT_ONCE


def commit(
    user: Account,
    plan: Plan,
    reason: str,
    *,
    seen: Collection[str] | None = None,
    good_only: bool = False,
    progress: Progress = no_progress,
    recheck: Callable[[Act, Collection[int]], object] = rechecking.recheck,
) -> Committed:
    """`seen` holds the marks of the lines that an earlier preview showed.

    Raises `Declined` if nothing was stored. With `good_only`, a line that the write path
    declines becomes a refused one, and the rest go on. `recheck` is given the participants whose
    staff have changed, once all is stored.
    """
    writes = [line for line in plan.lines if line.writes]
    _admit(plan, writes, reason, seen, good_only)
    waiting = deque(line for line in writes if line.store)
    done, seconds = Committed(), BATCH_SECONDS if in_batches(len(writes)) else None
    owed_before = set(rechecking.owed())
    while waiting:
        try:
            done.stored += _batch(Act(user, reason, VIA), waiting, seconds, good_only, progress)
        except Declined as cause:
            if not done.stored:
                raise Declined(f"Nothing was stored. {cause}") from None
            done.left, done.cause = len(writes) - done.stored, str(cause)
            break
        if waiting:
            time.sleep(PAUSE_SECONDS)
    recheck(Act(user, reason, VIA), [pk for pk in rechecking.owed() if pk not in owed_before])
    done.declined = [line for line in writes if line.refused]
    return done


def report(plan: Plan, done: Committed) -> str:
    counts = plan.counts
    if done.left:
        return (
            f"Stopped after storing {done.stored:,}, with {done.left:,} left. {done.cause}"
            " Import the same files again: what is stored will show as unchanged."
        )
    stored = f"Stored {counts['new']:,} new and {counts['changed']:,} changed."
    left_out = f" Left out {counts['refused']:,} refused." * bool(counts["refused"])
    return (stored if done.stored else "Nothing needed storing.") + left_out


def _admit(
    plan: Plan, writes: list[Line], reason: str, seen: Collection[str] | None, good_only: bool
) -> None:
    if plan.faults:
        raise Declined("Nothing was stored: the files cannot be read as they are.")
    if seen is not None and (unseen := [line for line in writes if line.mark not in seen]):
        others = f" and {counted(len(unseen) - 1, 'other')}" * (len(unseen) > 1)
        raise Declined(
            f"Nothing was stored: the study has changed since the preview ({unseen[0].subject}"
            f"{others}). Look at the new preview first."
        )
    if not good_only and (refused := sum(line.refused for line in plan.lines)):
        raise Declined(
            f"Nothing was stored, as {refused:,} of {len(plan.lines):,} would be refused."
            " Mend the files, or choose to take the good ones only."
        )
    check_reason(reason, "these changes" if plan.needs_reason else "")


def _batch(
    act: Act, waiting: deque[Line], seconds: float | None, good_only: bool, progress: Progress
) -> int:
    stored = 0
    with waits.long_work(), trail.writing():
        began = time.monotonic()
        while waiting:
            line = waiting.popleft()
            assert line.store is not None
            try:
                with transaction.atomic():
                    line.store(act)
                stored += 1 + len(line.carries)
            except (Declined, PermissionDenied) as cause:
                if not good_only:
                    raise Declined(f"{line.subject} ({line.place}): {cause}") from None
                for each in (line, *line.carries):
                    each.refuse(str(cause))
            progress("records", 1 + len(line.carries))
            if seconds is not None and time.monotonic() - began >= seconds:
                break
    return stored
