"""Diaries with days that are too alike for chance, found without comparing every pair.

Agreement is weighed in bits: 7:35 AM on both says more than 8:00 AM, and an amount says nothing
on a day when every amount is the same. Dates are not compared, since a copy has new ones.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import log2

_Values = tuple[int | None, ...]  # of an event, but for its time; None where it has none
Day = Mapping[int, _Values]  # by the time of each event

_ENOUGH_BITS = 22
_IDENTICAL_BITS = 6  # at least, however plain the day
_CHANGE_BITS = 3  # the cost of a value that differs, and of picking one day out of a week
_WAKING_MINUTES = 1000
_RUN = 5  # events in a row, which two diaries must share to be compared at all
_TELLING_RUN_BITS = 10
# These two bound the work for each diary, however many are alike.
_KEPT_PER_RUN, _COMPARED = 4, 3

_GRAINS = [next(g for g in (60, 30, 15, 5, 1) if minute % g == 0) for minute in range(60)]
_GRAIN_BITS = [log2(_WAKING_MINUTES / grain) for grain in _GRAINS]


@dataclass(frozen=True)
class Diary:
    participant: Hashable
    days: Sequence[Day]


@dataclass(frozen=True)
class _Copy:
    first: int  # places in the list of diaries
    second: int
    days: list[tuple[int, int]]  # places of the days that are alike, in each
    same: int  # values of those days, times among them
    values: int


def _time_bits(time: int, events: int) -> float:
    """A day of many events, written to the hour, is almost sure to have any given hour."""
    return max(_GRAIN_BITS[time % 60] - log2(events), 0)


def _runs(diary: Diary) -> set[int]:
    """Round times are shared by many, so a run of them is known by its other values too."""
    runs = set()
    for day in diary.days:
        times = sorted(day)
        bits = [_time_bits(time, len(times)) for time in times]
        for start in range(max(len(times) - _RUN, 0) + 1 if times else 0):
            run = tuple(times[start : start + _RUN])
            telling = sum(bits[start : start + _RUN]) >= _TELLING_RUN_BITS
            runs.add(hash(run if telling else (run, *(day[time] for time in run))))
    return runs


def _evidence(one: Day, other: Day) -> float:
    shared, events = one.keys() & other.keys(), max(len(one), len(other))
    if len(shared) * 2 <= events:
        return 0
    bits = sum(_time_bits(time, events) for time in shared)
    bits -= _CHANGE_BITS * ((len(one) + len(other)) / 2 - len(shared))
    for place, column in enumerate(zip(*one.values(), *other.values(), strict=True)):
        given = [value for value in column if value is not None]
        for time in shared:
            ours, theirs = one[time][place], other[time][place]
            if ours is not None and theirs is not None:
                bits += log2(len(given) / given.count(ours)) if ours == theirs else -_CHANGE_BITS
    return max(bits - _CHANGE_BITS, _IDENTICAL_BITS if one == other and events > 2 else 0)


def _alike_days(one: Diary, other: Diary) -> list[tuple[int, int]]:
    """Each day is paired once at most. Nothing, unless the pairs together are enough."""
    weighed = [
        (bits, i, j)
        for i, ours in enumerate(one.days)
        for j, theirs in enumerate(other.days)
        if (bits := _evidence(ours, theirs)) > 0
    ]
    paired: dict[int, int] = {}
    total = 0.0
    for bits, i, j in sorted(weighed, reverse=True):
        if i not in paired and j not in paired.values():
            paired[i] = j
            total += bits
    return sorted(paired.items()) if total >= _ENOUGH_BITS else []


def _values(day: Day) -> set[tuple[int, int, int]]:
    return {
        (time, place, value)
        for time, values in day.items()
        for place, value in enumerate((time, *values))
        if value is not None
    }


def _candidates(diaries: Sequence[Diary]) -> Iterator[tuple[int, int]]:
    """Each diary with its participant's earlier ones, and those that share most of its runs."""
    holders: dict[int, tuple[int, ...]] = {}
    own: dict[Hashable, list[int]] = defaultdict(list)
    for second, diary in enumerate(diaries):
        sharing: list[int] = []
        for run in _runs(diary):
            sharing += (earlier := holders.get(run, ()))
            if len(earlier) < _KEPT_PER_RUN:
                holders[run] = (*earlier, second)
        likeliest = (first for first, _ in Counter(sorted(sharing)).most_common(_COMPARED))
        yield from ((first, second) for first in sorted({*likeliest, *own[diary.participant]}))
        own[diary.participant].append(second)


def find_copies(diaries: Sequence[Diary]) -> Iterator[_Copy]:
    for first, second in _candidates(diaries):
        one, other = diaries[first], diaries[second]
        if days := _alike_days(one, other):
            sides = [(_values(one.days[i]), _values(other.days[j])) for i, j in days]
            same = sum(len(ours & theirs) for ours, theirs in sides)
            yield _Copy(first, second, days, same, sum(max(map(len, each)) for each in sides))
