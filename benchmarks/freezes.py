"""A freeze and its changes, in a study ten times the size. Time is the process's CPU time."""

import gc
import tracemalloc
from collections.abc import Callable, Iterator
from itertools import count
from time import process_time

from django.db import transaction
from django.db.models import F

from benchmarks.cloning import study_of, using
from benchmarks.harness import Result, expect, growth
from tests.study import Study
from uitn.audit.trail import Act
from uitn.freezes import making
from uitn.freezes.changes import Comparison
from uitn.records.models import Record

SMALL, BIG = 100, 1_000
TIME_LIMIT, MEMORY_LIMIT = 12, 1.5
_names = map("Cut {}".format, count())


def _milliseconds(work: Callable[[], object]) -> float:
    gc.collect()
    began = process_time()
    work()
    return (process_time() - began) * 1000


def _megabytes(work: Callable[[], object]) -> float:
    """The most that Python held for it at once."""
    gc.collect()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def _costs(size: int, meter: Callable[[Callable[[], object]], float]) -> tuple[float, float]:
    """For the changes, every complete form is signed and has its values compared."""
    made, found = [], []
    with using(study_of(size)), transaction.atomic():
        freezing = meter(lambda: made.append(making.make(Act(None), next(_names))))
        complete = Record.objects.filter(status="complete")
        signed = complete.update(status="signed", version=F("version") + 1)
        comparison = Comparison(None, made[0])
        comparing = meter(lambda: found.append(sum(1 for _ in comparison.changes())))
        transaction.set_rollback(True)
    expect(found[0] >= signed > 0, f"{signed} changes")
    return freezing, comparing


def measure(study: Study, repeats: int) -> Iterator[Result]:
    making.make(Act(None), "Loads the libraries")
    for what, meter, unit, limit in (
        ("time", _milliseconds, "ms", TIME_LIMIT),
        ("memory", _megabytes, "MB", MEMORY_LIMIT),
    ):
        costs = zip(_costs(SMALL, meter), _costs(BIG, meter), strict=True)
        for work, (small, big) in zip(("A freeze", "Its changes"), costs, strict=True):
            yield growth(f"{work}, {what}", {SMALL: small, BIG: big}, unit, limit)
