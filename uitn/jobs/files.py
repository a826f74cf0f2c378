"""A job's file, into the database and out again, a piece at a time."""

import time
from collections.abc import Iterator
from typing import IO

from uitn.jobs.declaring import Progress
from uitn.jobs.models import Chunk, Job

_CHUNK_BYTES = 1 << 20
_PAUSE_SECONDS = 0.02  # in which a save can take SQLite's write lock


def store(job: Job, file: IO[bytes], progress: Progress) -> int:
    """Returns its size."""
    size = 0
    while content := file.read(_CHUNK_BYTES):
        progress("Storing the file")
        Chunk.objects.create(job=job, task_id=job.task_id, content=content)
        size += len(content)
        time.sleep(_PAUSE_SECONDS)
    return size


def read(job: Job) -> Iterator[bytes]:
    """A query for each piece, so that a slow download holds nothing open."""
    pieces = job.chunks.filter(task_id=job.task_id).order_by("pk")
    for pk in list(pieces.values_list("pk", flat=True)):
        yield bytes(Chunk.objects.get(pk=pk).content)
