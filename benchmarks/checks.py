"""What a study's own checks add to a live check, and how a trial grows with the study."""

import gc
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial

from benchmarks.cloning import study_of, using
from benchmarks.diaries import Ours, diary_of
from benchmarks.entry import EVENTS
from benchmarks.harness import Meter, Result, Work, expect, growth, medians
from benchmarks.queries import _count
from benchmarks.reports import BIG, SMALL
from tests.checks import RESIDUAL, switch_on
from tests.study import Study
from uitn.checks import stored, trying
from uitn.checks.definitions import read_definition
from uitn.checks.models import Version
from uitn.garbage import tune_collector
from uitn.registry.models import Account

CHECKS, LIVE_LIMIT, TRIAL_LIMIT = 50, 1.5, 12
# Each reads every event. No two checks are alike, and none flags the diary.
_SHAPES = (
    ("D.events.voided", "voided > {n} and type in (1, 3)"),
    ("D.events.time", "time > bed + {n} or (urgency = 3 and leaked = 3)"),
    ("D.events.voided", "not missing(voided) and voided > mean(events.voided) + {n}"),
    ("D.pads", "pads + diapers < {n} and count(events, leaked = 3) >= 2"),
    ("E5", "count(D, sum(events.voided) > 10 * {n}) > 0"),
)


def live(study: Study, repeats: int) -> Iterator[Result]:
    diary = Ours(study, diary_of(EVENTS))
    for number in range(CHECKS):
        item, when = _SHAPES[number % len(_SHAPES)]
        own = {"name": f"bench-{number}", "form": "F206", "item": item, "message": "Look."}
        switch_on(study.manager, recheck=False, when=when.format(n=30 + number), **own)

    def check(count: int, meter: Meter) -> None:
        Version.objects.update(retired=not count)
        expect(len(stored.rules().get("F206", ())) == count, f"{count} checks")
        # An act, so that no screen is remembered from before.
        diary.change(nullcontext)
        diary.check(meter)

    works: dict[str, Work] = {"with": partial(check, CHECKS), "without": partial(check, 0)}
    ms, (more, usual) = medians(works, repeats), map(_count, works.values())
    ratio, work = ms["with"] / ms["without"], f"Live check of {EVENTS} events, {CHECKS} checks"
    against, target = f"{ms['without']:.1f} ms with none, {ratio:.2f}×", f"{LIVE_LIMIT}× at most"
    yield Result(work, f"{ms['with']:.1f} ms", against, target, ratio <= LIVE_LIMIT)
    yield Result("  its queries", str(more), f"{usual} with none", "the same", more == usual)


def trial(sizes: tuple[int, int], repeats: int) -> Iterator[Result]:
    row = {"form": "F206", "item": "D.events.voided", "when": "voided > 12", "message": "{voided}"}
    definition, steps = read_definition(RESIDUAL | row), set()

    def try_on(size: int, meter: Meter) -> None:
        with using(study_of(size)):
            manager = Account.objects.get(username="manager")
            with meter():
                outcome, file = trying.try_check(
                    manager, definition, lambda doing, done=0, total=0: steps.add(done)
                )
        file.close()
        expect(outcome["flagged"], "a flagged form")

    usual = gc.get_threshold()
    tune_collector()  # as in the worker, where a trial of this size runs
    ms = medians({str(size): partial(try_on, size) for size in sizes}, min(repeats, 3))
    gc.unfreeze()
    gc.set_threshold(*usual)
    yield growth("Try a check", {size: ms[str(size)] for size in sizes}, "ms", TRIAL_LIMIT)
    yield Result("  its progress", f"{len(steps)} steps", "", "3 or more", len(steps) >= 3)


def measure(study: Study, repeats: int) -> Iterator[Result]:
    yield from live(study, repeats)
    yield from trial((SMALL, BIG), repeats)
