"""Exports: against a plain dump, and in a study ten times the size."""

import csv
import gc
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from django.db import connection
from django.db.models import Model

from benchmarks.cloning import study_of, using
from benchmarks.harness import Meter, Result, Work, expect, growth, medians
from tests.study import Study
from uitn.exporting import formats, layout
from uitn.exporting.selection import Selection
from uitn.records.models import NotDone, Record, Standing, StoredFinding
from uitn.registry.models import Account, Participant

SMALL, BIG = 100, 1_000
DUMP_LIMIT, TIME_LIMIT, MEMORY_LIMIT = 3, 12, 1.5
STREAMED = ("csv", "json", "odm")
DUMP_ROUNDS = 3


def _exporting(name: str, size: int) -> Work:
    def work(meter: Meter) -> None:
        with using(study_of(size)), TemporaryDirectory() as folder:
            selection = Selection(Account.objects.get(username="manager"))
            with meter():
                exported = formats.export(selection, name, Path(folder), "command")
        expect(exported.participants == size and exported.files, f"{size} participants in {name}")

    return work


def _dumping(size: int) -> Work:
    """Each database table that the export reads: no join, no order, no Django."""
    of_forms = [table.group.model for table in layout.tables() if table.group]
    models: list[type[Model]] = [Participant, Standing, Record, StoredFinding, NotDone, *of_forms]

    def work(meter: Meter) -> None:
        with using(study_of(size)), TemporaryDirectory() as folder:
            connection.ensure_connection()
            with meter():
                for name in (model._meta.db_table for model in models):
                    with Path(folder, name).open("w", encoding="utf-8", newline="") as file:
                        rows = connection.connection.execute(f'SELECT * FROM "{name}"')
                        csv.writer(file).writerows(rows)

    return work


def once(work: Work, clock: Callable[[], float] = perf_counter) -> float:
    """Milliseconds, with no round of warming up: a big export takes many seconds."""
    times = []

    @contextmanager
    def meter() -> Iterator[None]:
        gc.collect()
        began = clock()
        yield
        times.append((clock() - began) * 1000)

    work(meter)
    return times[0]


def peak(work: Work) -> float:
    """The most megabytes that Python held for it at once."""
    peaks = []

    @contextmanager
    def meter() -> Iterator[None]:
        gc.collect()
        tracemalloc.start()
        yield
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()

    work(meter)
    return peaks[0]


def against_dump(repeats: int) -> Iterator[Result]:
    works = {"export": _exporting("csv", BIG), "dump": _dumping(BIG)}
    ours, dump = medians(works, min(repeats, DUMP_ROUNDS)).values()
    yield Result(
        "CSV export, against a plain dump",
        f"{ours:,.1f} ms at {BIG:,}",
        f"{dump:,.1f} ms, {ours / dump:.1f}×",
        f"{DUMP_LIMIT}× at most",
        ours <= DUMP_LIMIT * dump,
    )


def tenfold(name: str) -> Iterator[Result]:
    label = formats.FORMATS[name].label
    works = [_exporting(name, size) for size in (SMALL, BIG)]
    once(works[0])  # loads the format's libraries
    small, big = map(once, works)
    yield growth(f"{label} export, time", {SMALL: small, BIG: big}, "ms", TIME_LIMIT)
    if name in STREAMED:
        small, big = map(peak, works)
        yield growth(f"{label} export, memory", {SMALL: small, BIG: big}, "MB", MEMORY_LIMIT)


def measure(study: Study, repeats: int) -> Iterator[Result]:
    yield from against_dump(repeats)
    for name in formats.FORMATS:
        yield from tenfold(name)
