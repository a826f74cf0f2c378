"""Start a job, cancel it, and see to one whose worker is lost."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.module_loading import import_string
from django_tasks_db.models import DBTaskResult

from uitn.audit import trail
from uitn.jobs.declaring import Kind, kind_of
from uitn.jobs.models import UNFINISHED, Job, State
from uitn.jobs.visibility import access_of
from uitn.registry.models import Account

_LOST_AFTER = timedelta(seconds=30)
_MOST_ATTEMPTS = 3


def _enqueue(job: Job, kind: Kind) -> UUID:
    """The task is given only the job's id, so its table holds nothing that anyone typed."""
    task = import_string("uitn.jobs.running.run").using(priority=kind.priority)
    return UUID(task.enqueue(str(job.pk)).id)


def start(kind: Kind, user: Account | None, title: str = "", /, **arguments: Any) -> Job:
    """It commits with the caller's transaction. Asked twice, it gives the job under way."""
    with trail.writing():
        hers = Job.objects.filter(kind=kind.name, user=user, state__in=UNFINISHED, canceling=False)
        if same := next((each for each in hers if each.arguments == arguments), None):
            return same
        job = Job(kind=kind.name, title=title or kind.title, user=user, arguments=arguments)
        job.asked_at, job.access = timezone.now(), access_of(user)
        job.task_id = _enqueue(job, kind)
        job.save()
    return job


def this_attempt(job: Job) -> QuerySet[Job]:
    """Empty once the job has ended, or has been handed to another worker."""
    return Job.objects.filter(pk=job.pk, task_id=job.task_id, state__in=UNFINISHED)


def end_early(job: Job, state: State, message: str) -> None:
    kind = kind_of(job)
    said = f"{message} {kind.if_stopped if kind else ''}".strip()
    this_attempt(job).update(state=state, message=said, finished_at=timezone.now())


def cancel(job: Job) -> None:
    """One that is running stops when it next reports its progress."""
    with trail.writing():
        found = Job.objects.select_for_update().filter(pk=job.pk, state__in=UNFINISHED).first()
        if found and found.state == State.WAITING:
            end_early(found, State.CANCELED, "It was canceled.")
        elif found:
            this_attempt(found).update(canceling=True)


def hand_on(job: Job) -> None:
    """Its worker has stopped: queue it again if that is safe, or else fail it."""
    with trail.writing():
        if (found := this_attempt(job).select_for_update().first()) is None:
            return
        kind = kind_of(found)
        if found.canceling:
            end_early(found, State.CANCELED, "It was canceled.")
        elif kind and found.attempts < (_MOST_ATTEMPTS if kind.repeatable else 1):
            fresh = {"state": State.WAITING, "doing": "", "done": 0, "total": 0}
            this_attempt(found).update(task_id=_enqueue(found, kind), heard_at=Now(), **fresh)
        else:
            end_early(found, State.FAILED, "Its worker stopped before it had finished.")


def recover_lost() -> None:
    """The library leaves a killed worker's task running for ever. With none, this only reads."""
    silent = Job.objects.filter(state__in=UNFINISHED, heard_at__lt=Now() - _LOST_AFTER)
    lost = silent.exclude(task_id__in=DBTaskResult.objects.ready().values("pk"))
    for pk in list(lost.values_list("pk", flat=True)):
        with trail.writing():
            if job := lost.filter(pk=pk).first():  # It may have been heard from meanwhile.
                DBTaskResult.objects.filter(pk=job.task_id).delete()
                hand_on(job)
