"""Made-up studies in which the truth is known, put through the signals' own statistics."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from uitn.signals import copies, funnels, piles
from uitn.signals.copies import Day, Diary

TIMES_THE_RATE = 3
CHANGED = 0.1
# The values of an event: type, urgency, amount voided, amount leaked, type of accident.
_RANGES = (range(1, 4), range(4), range(1, 17), range(1, 4), range(1, 4))
# To how many minutes people round their times. Each keeps to one habit.
MIXED_HABITS = (1, 5, 5, 5, 15, 15, 15, 30, 30, 60)


@dataclass(frozen=True)
class Network:
    """Sites vary log-normally, and their participants by a beta, or for a count by a gamma."""

    rate: float = 0.03
    values: tuple[int, int] = (100, 100)  # for a participant, at least and at most
    share: bool = True
    sites: int = 9
    participants: tuple[int, int] = (15, 55)
    spread: float = 0.15
    likeness: float = 30  # alpha + beta

    def site(self, random: np.random.Generator, times: float) -> funnels.Counts:
        size = random.integers(*self.participants, endpoint=True)
        rate = self.rate * times * random.lognormal(-(self.spread**2) / 2, self.spread)
        asked = random.integers(*self.values, size, endpoint=True)
        if self.share:
            rate = min(rate, 0.99)
            own = random.beta(rate * self.likeness, (1 - rate) * self.likeness, size)
            counted = random.binomial(asked, own)
        else:
            counted = random.poisson(asked * random.gamma(2, rate / 2, size))
        return list(zip(counted.tolist(), asked.tolist(), strict=True))

    def flagged(self, random: np.random.Generator, times: float) -> list[int]:
        """Site 0 has so many times the rate."""
        sites = {n: self.site(random, 1 if n else times) for n in range(self.sites)}
        funnel = funnels.compare(sites, share=self.share)
        return [point.group for point in funnel.apart] if funnel else []

    def scores(self, seed: int, studies: int) -> tuple[float, float]:
        """The share of clean studies that are flagged, and of raised sites that are found."""
        random = np.random.default_rng(seed)
        false = sum(bool(self.flagged(random, 1)) for _ in range(studies))
        found = sum(0 in self.flagged(random, TIMES_THE_RATE) for _ in range(studies))
        return false / studies, found / studies


def pile_scores(seed: int, studies: int) -> tuple[float, float]:
    """Likewise, where one site writes 7 for every diary that has 3 to 6 accidents."""
    random, false, found = np.random.default_rng(seed), 0, 0
    for _ in range(studies):
        sites = [random.negative_binomial(2, 0.125, random.integers(15, 56)) for _ in range(9)]
        lists = [each.tolist() for each in (*sites, np.concatenate(sites))]
        false += any(piles.pile_at(7, each, len(lists)).stands_out for each in lists)
        raised = [7 if 3 <= count < 7 else count for count in lists[0]]
        found += bool(piles.pile_at(7, raised, len(lists)).stands_out)
    return false / studies, found / studies


def _keeper(random: Random, grain: int) -> Callable[[int], Day]:
    """A participant, who gives any day of a diary by her own habits."""
    wake, usual = random.gauss(420, 45), random.randint(7, 16)
    wet, ounces = random.uniform(0.05, 0.4), random.uniform(4, 10)

    def day(number: int) -> Day:
        events = max(4, usual + random.randint(-2, 2))
        written = {}
        for n in range(events):
            time = wake + n * 960 / events + random.gauss(0, 25 if n else 10)
            kind = random.choice((2, 2, 3)) if random.random() < wet else 1
            measured, rated = number < 2 and kind != 2, number in (0, 1, 6)
            written[round(time / grain) * grain % 1440] = (
                kind,
                random.choice((0, 1, 1, 2, 2, 3)) if rated else None,
                max(1, round(random.gauss(ounces, 2))) if measured else None,
                random.choice((1, 1, 1, 2, 2, 3)) if kind > 1 else None,
                random.choice((1, 1, 1, 1, 2, 3)) if kind > 1 else None,
            )
        return written

    return day


def independent(random: Random, count: int, habits: tuple[int, ...] = MIXED_HABITS) -> list[Diary]:
    """Two for each participant, kept by the same habits."""
    keepers = [_keeper(random, random.choice(habits)) for _ in range(count // 2)]
    return [
        Diary(participant, [day(n) for n in range(random.choice((5, 6, 7, 7, 7, 7)))])
        for participant, day in enumerate(keepers)
        for _ in range(2)
    ]


def _changed(random: Random, day: Day) -> Day:
    def value(old: int | None, allowed: range) -> int | None:
        changes = old is not None and random.random() < CHANGED
        return random.choice([new for new in allowed if new != old]) if changes else old

    def time(old: int) -> int:
        return (old + random.choice((-30, -15, 15, 30)) * (random.random() < CHANGED)) % 1440

    return {time(at): tuple(map(value, values, _RANGES)) for at, values in day.items()}


def copy_scores(
    seed: int, count: int, habits: tuple[int, ...] = MIXED_HABITS
) -> tuple[int, float, float]:
    """False pairs among independent diaries; and the share found of copied diaries, and days."""
    random = Random(seed)
    diaries = independent(random, count, habits)
    each = count // 5
    sources = random.sample(range(count), 2 * each)
    hosts = independent(random, each, habits)
    for source in sources[:each]:
        days = [_changed(random, day) for day in diaries[source].days]
        diaries.append(Diary(f"copy of {source}", days))
    for source, host in zip(sources[each:], hosts, strict=True):
        day = _changed(random, random.choice(diaries[source].days))
        diaries.append(Diary(f"day of {source}", [*host.days[:-1], day]))
    pairs = {(copy.first, copy.second) for copy in copies.find_copies(diaries)}
    found = [(source, count + n) in pairs for n, source in enumerate(sources)]
    false = sum(second < count for _, second in pairs)
    return false, sum(found[:each]) / each, sum(found[each:]) / each
