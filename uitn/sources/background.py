from datetime import timedelta
from io import BytesIO

from django.db.models import QuerySet

from uitn.audit.trail import Act
from uitn.jobs import queue
from uitn.jobs.declaring import Progress, every, job
from uitn.jobs.models import Job
from uitn.records import kept_files
from uitn.sources import opening
from uitn.sources.attaching import note_drawn
from uitn.sources.drawing import Unusable
from uitn.sources.models import SourceDocument


def _undrawn() -> QuerySet[SourceDocument]:
    return SourceDocument.objects.filter(pages=None, fault="")


@job("draw-source", "Drawing a source document")
def _draw(asked: Job, progress: Progress) -> None:
    if (document := _undrawn().filter(pk=asked.arguments["document"]).first()) is None:
        return
    digests: list[str] = []
    fault = ""
    try:
        with kept_files.opened(document.digest) as file:
            for image in opening.images_of(file, document.page_count):
                digests.append(kept_files.keep(BytesIO(image)))
                progress("Drawing pages", len(digests), document.page_count)
    except Unusable as cause:
        digests, fault = [], f"The file {cause}"
    note_drawn(Act(None, via="job"), document.pk, digests, fault)


def draw_soon(document: SourceDocument) -> None:
    queue.start(_draw, None, document=document.pk)


@every(timedelta(minutes=10))
def _draw_the_rest() -> None:
    """Jobs are in no backup, and one may fail for want of disk space."""
    for document in list(_undrawn()):
        draw_soon(document)
