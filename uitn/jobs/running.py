"""The one task, which runs a job of any kind."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import Error, connection
from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone
from django_tasks import task

from uitn.jobs import files, queue
from uitn.jobs.declaring import Result, kind_of
from uitn.jobs.errors import Explained
from uitn.jobs.models import Job, State
from uitn.jobs.visibility import access_of

_BEAT_SECONDS = 1.0
_log = logging.getLogger(__name__)
stopping = threading.Event()  # set when this process is to end


class _Interrupted(BaseException):
    """Not an `Exception`, so that a job's own handlers let it through."""


class _Pulse:
    """A job's `Progress`. It is written from another thread, and so by another connection: the
    job's own may be inside a snapshot, or busy for minutes with one call."""

    def __init__(self, job: Job) -> None:
        self.job, self.unwanted = job, False
        self.reached: dict[str, Any] = {}
        # Inside a caller's transaction, no other connection could see the job.
        self.inline = connection.in_atomic_block

    def __call__(self, doing: str, done: int = 0, total: int = 0) -> None:
        self.reached = {"doing": doing, "done": done, "total": total}
        if self.inline:
            self._beat()
        if self.unwanted or stopping.is_set():
            raise _Interrupted

    def _beat(self) -> None:
        ours = queue.this_attempt(self.job)
        ours.update(heard_at=Now(), **self.reached)
        self.unwanted = not ours.filter(canceling=False).exists()

    def _beat_until(self, over: threading.Event) -> None:
        while not over.wait(_BEAT_SECONDS):
            try:
                self._beat()
            except Error:  # The database is busy or away. The next beat connects anew.
                connection.close()
        connection.close()

    @contextmanager
    def beating(self) -> Iterator[None]:
        over = threading.Event()
        if not self.inline:
            threading.Thread(target=self._beat_until, args=[over], daemon=True).start()
        try:
            yield
        finally:
            over.set()


def _finish(job: Job, result: Result, pulse: _Pulse) -> None:
    name, size = "", 0
    if result.file:
        name, file = result.file
        with file:
            size = files.store(job, file, pulse)
    queue.this_attempt(job).update(
        state=State.FAILED if result.failed else State.DONE,
        finished_at=timezone.now(),
        message=result.message,
        link=result.link,
        file_name=name,
        file_size=size,
        covers=result.covers,
    )


def _attempt(job: Job) -> None:
    pulse = _Pulse(job)
    try:
        if (kind := kind_of(job)) is None:
            raise Explained("The worker runs a release that does not know this kind of job.")
        with pulse.beating():
            _finish(job, kind.work(job, pulse) or Result(), pulse)
    except _Interrupted:
        queue.hand_on(job)
    except (Explained, PermissionDenied) as cause:
        queue.end_early(job, State.FAILED, str(cause))
    except Error:  # The database was busy or away, which may pass.
        _log.exception("A job lost its database")
        time.sleep(_BEAT_SECONDS)
        connection.close_if_unusable_or_obsolete()
        queue.hand_on(job)
    except Exception as cause:
        _log.exception("A job failed")
        why = cause.strerror if isinstance(cause, OSError) else ""
        said = f"The server could not finish it: {why or 'its log has the fault'}."
        queue.end_early(job, State.FAILED, said)


@task(takes_context=True)
def run(context: Any, pk: str) -> None:
    try:
        ours = Job.objects.filter(pk=pk, task_id=context.task_result.id)
        begun = {"state": State.RUNNING, "attempts": F("attempts") + 1, "heard_at": Now()}
        if ours.filter(state=State.WAITING).update(**begun):
            job = ours.select_related("user").get()
            ours.update(access=access_of(job.user))
            _attempt(job)
    except Exception:
        _log.exception("A job's end was not stored")
        # The library stores a traceback with its messages, which may quote a clinical value.
        raise RuntimeError("See the worker's log.") from None
