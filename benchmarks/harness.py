"""Time pieces of work side by side, and print how they stand against their targets."""

import gc
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from statistics import median
from time import perf_counter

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


def show(results: Iterable[Result]) -> None:
    table = Table("Work", "Measured", "Against", "Target", "Holds", box=box.MARKDOWN)
    for result in results:
        holds = {True: "yes", False: "NO", None: ""}[result.holds]
        table.add_row(result.work, result.measured, result.against, result.target, holds)
    Console(width=130).print(table)
