from datetime import timedelta

from django.db.models import F
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from uitn.jobs.declaring import every
from uitn.jobs.models import UNFINISHED, Chunk, Job, State

KEPT_FOR = timedelta(hours=24)


@every(timedelta(minutes=10))
def _clear_results() -> None:
    """Those that have expired, and the pieces of files that were never finished."""
    cutoff = timezone.now() - KEPT_FOR
    wanted = Chunk.objects.filter(
        task_id=F("job__task_id"), job__state__in=(*UNFINISHED, State.DONE)
    ).exclude(job__finished_at__lt=cutoff)
    for pk in list(Chunk.objects.exclude(pk__in=wanted.values("pk")).values_list("pk", flat=True)):
        Chunk.objects.filter(pk=pk).delete()  # one at a time, so that no save waits long
    old_tasks = DBTaskResult.objects.filter(started_at__lt=cutoff)
    for old in (
        Job.objects.filter(finished_at__lt=cutoff),
        old_tasks.exclude(pk__in=Job.objects.filter(state__in=UNFINISHED).values("task_id")),
    ):
        if old.exists():
            old.delete()
