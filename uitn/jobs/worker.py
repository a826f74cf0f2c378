"""The worker's loop: lost jobs, the schedule, then whatever is waiting."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from uuid import uuid4

from django.db import close_old_connections, transaction
from django.db.models.functions import Now
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from uitn.garbage import tune_collector
from uitn.jobs.declaring import chores
from uitn.jobs.models import Job
from uitn.jobs.queue import recover_lost
from uitn.jobs.running import stopping

_POLL_SECONDS, _AFTER_A_FAULT_SECONDS = 0.5, 5.0
_log = logging.getLogger(__name__)


def _run_next() -> bool:
    """The library's own loop takes SQLite's write lock at every poll, so this looks first."""
    ready = DBTaskResult.objects.ready()
    if not ready.exists():
        return False
    name = uuid4().hex
    with transaction.atomic():
        if (task := ready.get_locked()) is None:
            return False
        task.claim(name)
        # With the claim, or a job that has waited long would look lost until it began.
        Job.objects.filter(task_id=task.pk).update(heard_at=Now())
    Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        backend_name=task.backend_name,
        worker_id=name,
        interval=0,
        batch=True,
        startup_delay=False,
        max_tasks=1,
    ).run_task(task)
    return True


def run_waiting() -> None:
    """Run every waiting job here and now, as a test does."""
    while _run_next():
        pass


def _do_chores(due: dict[Callable[[], None], float]) -> None:
    for chore, at in due.items():
        if at <= time.monotonic():
            due[chore] = time.monotonic() + chores()[chore].total_seconds()
            try:
                chore()
            except Exception:
                _log.exception("Work on a schedule failed")


def work() -> None:
    """Until SIGTERM or Ctrl+C, which hand a running job on at its next report of progress."""
    tune_collector()
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stopping.set())
    due = dict.fromkeys(chores(), time.monotonic())
    while not stopping.is_set():
        try:
            close_old_connections()
            recover_lost()
            _do_chores(due)
            pause = 0 if _run_next() else _POLL_SECONDS
        except Exception:  # It outlives a restart of the database.
            _log.exception("The worker could not reach its queue")
            pause = _AFTER_A_FAULT_SECONDS
        time.sleep(pause)


def work_for_server() -> None:
    """The server holds our standard input open, so it closes even if the server is killed."""

    def stop_with_it() -> None:
        os.read(0, 1)
        stopping.set()

    threading.Thread(target=stop_with_it, daemon=True).start()
    work()
