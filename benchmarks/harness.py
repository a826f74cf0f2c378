"""Time pieces of work side by side, and print how they stand against their targets."""

import gc
import os
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import django
from django.core.management import call_command
from rich import box
from rich.console import Console
from rich.table import Table

Meter = Callable[[], AbstractContextManager[object]]
# It gets ready, does the work inside `with meter():`, and then makes sure that it was done.
Work = Callable[[Meter], None]

WARM_UP_ROUNDS = 2


@dataclass(frozen=True)
class Result:
    work: str
    measured: str
    against: str = ""
    target: str = ""
    holds: bool | None = None  # None where there is no target


@contextmanager
def throwaway_study(
    settings: str,
    database_url: str = "",
    disk: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> Iterator[None]:
    """Set Django up, for this process and its children, on an empty study in a new folder."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it still tidies up.
    with TemporaryDirectory(prefix="uitn-bench-") as folder, disk(folder):
        os.environ.update(
            DJANGO_SETTINGS_MODULE=settings,
            UITN_DATA_DIR=folder,
            UITN_DEBUG="false",
            UITN_HTTPS="false",
            UITN_REQUIRE_TOTP="false",
            UITN_ALLOWED_HOSTS="127.0.0.1",
            DATABASE_URL=database_url,
        )
        django.setup()
        call_command("migrate", run_syncdb=True, verbosity=0)
        yield


def expect(done: object, what: str) -> None:
    if not done:
        raise SystemExit(f"The measurement is void: it expected {what}.")


def medians(works: Mapping[str, Work], repeats: int) -> dict[str, float]:
    """Milliseconds for each. They take turns, so that a busy spell slows all of them."""
    samples: dict[str, list[float]] = {name: [] for name in works}

    def stopwatch(name: str) -> Meter:
        @contextmanager
        def meter() -> Iterator[None]:
            gc.collect()  # None pays for another's garbage. The collector stays on.
            start = perf_counter()
            yield
            samples[name].append((perf_counter() - start) * 1000)

        return meter

    for _ in range(WARM_UP_ROUNDS + repeats):
        for name, work in works.items():
            work(stopwatch(name))
    return {name: median(times[WARM_UP_ROUNDS:]) for name, times in samples.items()}


def faster(work: str, ours: float, baseline: float, times: int) -> Result:
    against = f"{baseline:.1f} ms, {baseline / ours:.1f}×"
    return Result(work, f"{ours:.1f} ms", against, f"{times}× faster", baseline / ours >= times)


def growth(work: str, by_size: Mapping[int, float], unit: str, limit: float) -> Result:
    (few, small), (many, big) = sorted(by_size.items())
    against = f"{small:,.1f} {unit} at {few:,}, {big / small:.2f}×"
    holds = big <= limit * small
    return Result(work, f"{big:,.1f} {unit} at {many:,}", against, f"{limit}× at most", holds)


def none_of(fault: str, count: int) -> Result:
    return Result(fault, str(count), "", "none", count == 0)


def show(results: Sequence[Result]) -> int:
    """Returns the exit status: 1 if a target is missed."""
    table = Table("Work", "Measured", "Against", "Target", "Holds", box=box.MARKDOWN)
    for result in results:
        holds = {True: "yes", False: "NO", None: ""}[result.holds]
        table.add_row(result.work, result.measured, result.against, result.target, holds)
    Console(width=130).print(table)
    return int(any(result.holds is False for result in results))
