"""How often the signals are right in simulated studies, and what ten times the study costs."""

from collections.abc import Iterator
from random import Random

from django.test import Client
from django.urls import reverse

from benchmarks import simulated
from benchmarks.cloning import study_of, using
from benchmarks.harness import Meter, Result, Work, expect, growth, medians
from benchmarks.simulated import Network
from tests.study import Study
from uitn.registry.models import Account
from uitn.signals.copies import find_copies

# The limits were set with seeds below 100. Set them anew with those, never with these.
SEED, COPY_SEEDS = 1000, range(1000, 1005)
STUDIES, DIARIES = 4000, 1000
FALSE, FOUND, COPIES_FOUND, GROWTH = 0.05, 0.9, 0.95, 12
MOST_ROUNDS = 5

_WITH_TARGETS = {
    "3% of 100 values": Network(),
    "3% of 30 to 900 values": Network(values=(30, 900)),
    "0.5% of 100 to 600 values": Network(0.005, (100, 600), likeness=300),
}
# A site has only a handful of such events, so fewer raised sites are found.
_SPARSE = {
    "15% of 1 or 2 forms": Network(0.15, (1, 2)),
    "20 queries per 100 forms": Network(0.2, (1, 3), share=False),
    "4 sites of 3 to 12": Network(sites=4, participants=(3, 12)),
}


def _false(name: str, share: float) -> Result:
    work = f"Simulated, {name}: clean studies flagged"
    return Result(work, f"{share:.1%}", "", f"{FALSE:.0%} at most", share <= FALSE)


def _found(work: str, share: float, target: float | None = None) -> Result:
    goal = f"{target:.0%} or more" if target else ""
    return Result(
        f"Simulated, {work}", f"{share:.1%}", "", goal, share >= target if target else None
    )


def accuracy() -> Iterator[Result]:
    for name, network in (_WITH_TARGETS | _SPARSE).items():
        false, found = network.scores(SEED, STUDIES)
        yield _false(name, false)
        yield _found(f"{name}: sites found", found, FOUND if name in _WITH_TARGETS else None)
    false, _ = Network(spread=0.3).scores(SEED, STUDIES // 4)
    yield _found("sites vary twice as much: clean studies flagged", false)
    false, found = simulated.pile_scores(SEED, STUDIES // 4)
    yield _false("piles at 7", false)
    yield _found("piles at 7: sites found", found)

    pairs, diaries, days = zip(
        *(simulated.copy_scores(s, DIARIES) for s in COPY_SEEDS), strict=True
    )
    work = f"Simulated, false pairs among {DIARIES:,} diaries, at worst"
    yield Result(work, str(max(pairs)), "", "1 at most", max(pairs) <= 1)
    yield _found("copied diaries found", sum(diaries) / len(diaries), COPIES_FOUND)
    yield _found("single copied days found", sum(days) / len(days))
    yield _found(
        "copies found, all times on the hour", simulated.copy_scores(SEED, DIARIES, (60,))[1]
    )


def _searching(size: int) -> Work:
    diaries = simulated.independent(Random(SEED), size)

    def work(meter: Meter) -> None:
        with meter():
            list(find_copies(diaries))

    return work


def _opening(size: int) -> Work:
    client = Client(headers={"host": "127.0.0.1"})
    with using(study_of(size)):
        client.force_login(Account.objects.get(username="manager"))

    def work(meter: Meter) -> None:
        with using(study_of(size)), meter():
            response = client.get(reverse("signals"))
        expect(b"funnel-band" in response.content, "the signals to be drawn")

    return work


def measure(study: Study, repeats: int) -> Iterator[Result]:
    yield from accuracy()
    for name, making, sizes in (
        ("Search independent diaries for copies", _searching, (500, 5000)),
        ("The signals page, by participants", _opening, (200, 2000)),
    ):
        times = medians({str(size): making(size) for size in sizes}, min(repeats, MOST_ROUNDS))
        yield growth(name, dict(zip(sizes, times.values(), strict=True)), "ms", GROWTH)
