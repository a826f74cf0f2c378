"""The archive of one trial at one site, in a study and in one ten times its size."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.cloning import study_of, using
from benchmarks.exports import BIG, MEMORY_LIMIT, SMALL, TIME_LIMIT, once, peak
from benchmarks.harness import Meter, Result, Work, expect, growth
from tests.study import Study
from uitn.casebooks.archive import Archive
from uitn.garbage import tune_collector
from uitn.registry.models import Site


def _archiving(size: int, counts: dict[int, int]) -> Work:
    def work(meter: Meter) -> None:
        with using(study_of(size)), TemporaryDirectory() as folder:
            archive = Archive(None, Site.objects.latest("code"), "BE-DRI")
            with meter():
                archive.write(Path(folder), "command")
            counts[size] = len(list(Path(folder, "casebooks").iterdir()))

    return work


def measure(study: Study, repeats: int) -> Iterator[Result]:
    tune_collector()  # as in a worker
    counts: dict[int, int] = {}
    works = {size: _archiving(size, counts) for size in (SMALL, BIG)}
    once(works[SMALL])  # loads ReportLab
    times = {size: once(work, process_time) for size, work in works.items()}
    expect(counts[BIG] == counts[SMALL] * BIG // SMALL > 0, "ten times the casebooks")
    yield growth(f"Archive of {counts[BIG]} casebooks, CPU time", times, "ms", TIME_LIMIT)
    peaks = {size: peak(work) for size, work in works.items()}
    yield growth("Archive, memory", peaks, "MB", MEMORY_LIMIT)
