"""What the import page does with an upload: at once if it is small, and otherwise as a job."""

from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db.models import Sum
from django.db.models.functions import Length
from django.urls import reverse
from django.utils import timezone

from uitn.crf.rules import counted
from uitn.importing import committing, planning, previews
from uitn.importing.lines import Outcome
from uitn.importing.models import Preview
from uitn.importing.sources import Sources
from uitn.jobs.declaring import Progress, Result, every, job
from uitn.jobs.models import UNFINISHED, Job
from uitn.records.background import recheck_marked
from uitn.records.errors import Declined

MOST_BYTES_AT_ONCE = 100_000
GONE = "That preview has been committed or discarded, or has expired."


def _unshown(doing: str, done: int = 0, total: int = 0) -> None:
    """The progress of work that is done at once."""


def _counting(progress: Progress, verb: str, total: int = 0) -> Callable[[str, int], None]:
    done = Counter[str]()

    def advance(what: str, count: int) -> None:
        done[what] += count
        progress(f"{verb} {what}", done[what], total)

    return advance


def _sources(found: Preview, progress: Progress) -> Sources:
    progress("Reading the files")
    return previews.sources_of(list(found.uploads.order_by("id")))


def _plan(found: Preview, sources: Sources, progress: Progress) -> planning.Plan:
    checking = _counting(progress, "Checking")
    return planning.plan(found.user, sources, complete=found.complete, progress=checking)


def is_large(found: Preview) -> bool:
    size = found.uploads.aggregate(size=Sum(Length("content")))["size"] or 0
    writes = sum(found.summary["counts"][each] for each in (Outcome.NEW, Outcome.CHANGED))
    return size > MOST_BYTES_AT_ONCE or committing.in_batches(writes)


def job_on(found: Preview) -> Job | None:
    return Job.objects.filter(state__in=UNFINISHED, arguments__preview=str(found.pk)).first()


def check_choices(found: Preview, chosen: dict[str, Any]) -> None:
    """Against the preview that she was shown."""
    if chosen["shown_at"] != found.made_at.isoformat():
        raise Declined("Nothing was stored: the preview has been made again. Look at it first.")
    if found.summary["needs_reason"] and not chosen["reason"]:
        raise Declined("Nothing was stored. Give a reason: some of these changes need one.")


def commit(found: Preview, chosen: dict[str, Any], progress: Progress = _unshown) -> Result:
    """Links to the preview if any of that is left. Raises `Declined` if nothing was stored."""
    sources = _sources(found, progress)
    plan = _plan(found, sources, progress)
    if plan.erased > (chosen["erase"] or 0):
        previews.keep(found, plan)  # The count may have grown since she was shown it.
        raise Declined(
            f"Nothing was stored. This import would erase {counted(plan.erased, 'stored value')}."
            " Look at the changes, then check the box beside the button to agree."
        )
    try:
        done = committing.commit(
            found.user,
            plan,
            previews.reason_for(found, chosen["reason"]),
            seen=previews.marks(found),
            good_only=chosen["good_only"],
            progress=_counting(progress, "Storing", sum(line.writes for line in plan.lines)),
            recheck=recheck_marked,
        )
    except Declined:
        previews.keep(found, _plan(found, sources, progress))
        raise
    if not (done.left or plan.counts[Outcome.REFUSED]):
        found.delete()
        return Result(committing.report(plan, done), reverse("import"))
    previews.keep(found, _plan(found, sources, progress))
    return Result(committing.report(plan, done), found.get_absolute_url(), failed=bool(done.left))


def _preview_of(asked: Job) -> Preview:
    assert asked.user is not None
    if found := previews.previews_of(asked.user).filter(pk=asked.arguments["preview"]).first():
        return found
    raise Declined(GONE)


@job("import-preview", "Preview of an import", if_stopped="Nothing was stored.")
def make_preview(asked: Job, progress: Progress) -> Result:
    found = _preview_of(asked)
    previews.keep(found, plan := _plan(found, _sources(found, progress), progress))
    if plan.faults:
        found.uploads.all().delete()
    return Result("The preview is ready. Nothing is stored yet.", found.get_absolute_url())


@job(
    "import",
    "Import",
    repeatable=False,
    if_stopped="Part of it may be stored. For the rest, commit its preview again under Import.",
)
def commit_preview(asked: Job, progress: Progress) -> Result:
    found = _preview_of(asked)
    try:
        check_choices(found, asked.arguments)
        return commit(found, asked.arguments, progress)
    except Declined as cause:
        return Result(str(cause), found.get_absolute_url(), failed=True)


@every(timedelta(minutes=10))
def _clear_uploads() -> None:
    for expired in Preview.objects.filter(made_at__lte=timezone.now() - previews.KEPT_FOR):
        expired.delete()
