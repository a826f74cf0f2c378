"""Which of a few groups, such as sites, has a rate that stands apart from the others'.

A participant's values go together, so a group counts for less than its number of values; and
sound sites differ a little, so the limits never close. Rates are compared on the square-root
scale, where the spread of a count does not depend on its size.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from math import asin, pi, sin, sqrt
from statistics import NormalDist
from typing import Generic, TypeVar

G = TypeVar("G", bound=Hashable)
Counts = Sequence[tuple[int, int]]  # each participant's numerator and denominator

FEWEST_GROUPS, FEWEST_IN_GROUP, FEWEST_IN_ALL = 3, 3, 20
_ORDINARY_SPREAD = 0.15  # between sound groups, as a share of the rate
RISK = 0.04  # of flagging any group when all are sound


def _variance(rate: float, share: bool) -> float:
    return rate * (1 - rate) if share else rate


def _rooted(rate: float, share: bool) -> float:
    return asin(sqrt(rate)) if share else sqrt(rate)


def _unrooted(root: float, share: bool) -> float:
    return sin(min(max(root, 0), pi / 2)) ** 2 if share else max(root, 0) ** 2


@dataclass(frozen=True)
class Point(Generic[G]):
    group: G
    numerator: int
    denominator: int
    participants: int
    size: float  # how many independent values would say as much

    @property
    def rate(self) -> float:
        return self.numerator / self.denominator


@dataclass(frozen=True)
class _Reference:
    """The pooled rate of some groups, and what it lets us expect of another."""

    rate: float
    doubt: float  # what even a huge group may differ by: four times a variance of roots
    share: bool

    @classmethod
    def of(cls, points: Sequence[Point[G]], share: bool) -> "_Reference":
        whole = sum(point.denominator for point in points)
        rate = sum(point.numerator for point in points) / whole
        ordinary = _ORDINARY_SPREAD**2 * _variance(rate, share)
        own = sum((p.denominator / whole) ** 2 * (1 / p.size + ordinary) for p in points)
        return cls(rate, ordinary + own, share)

    def limits(self, size: float, z: float) -> tuple[float, float]:
        root, reach = _rooted(self.rate, self.share), z * sqrt(1 / size + self.doubt) / 2
        # Counts are whole, so the limits are one count wider, on the side of the rarer outcome.
        above = self.rate if self.share else 0
        low = _unrooted(root - reach, self.share) - (1 - above) / size
        high = _unrooted(root + reach, self.share) + above / size
        return max(low, 0), min(high, 1) if self.share else high

    def distance(self, point: Point[G]) -> float:
        gap = _rooted(point.rate, self.share) - _rooted(self.rate, self.share)
        return abs(gap) / sqrt(1 / point.size + self.doubt)

    def excludes(self, point: Point[G], z: float) -> bool:
        low, high = self.limits(point.size, z)
        return not low <= point.rate <= high


@dataclass(frozen=True)
class Funnel(Generic[G]):
    points: list[Point[G]]
    too_small: list[G]  # groups that were left out
    _reference: _Reference
    _z: float

    @property
    def rate(self) -> float:
        """Of the groups that do not stand apart."""
        return self._reference.rate

    def limits(self, size: float) -> tuple[float, float]:
        return self._reference.limits(size, self._z)

    @property
    def apart(self) -> list[Point[G]]:
        return [point for point in self.points if self._reference.excludes(point, self._z)]


def _pairs(denominator: int, share: bool) -> int:
    """Of a participant's values. One form can have several queries, so it pairs with itself."""
    return denominator * (denominator - share)


def _likeness(groups: Sequence[Counts], share: bool) -> float:
    """How far two values of one participant go together, judged within each group."""
    excess = pairs = 0.0
    for counts in groups:
        whole = sum(n for _, n in counts)
        rate = sum(y for y, _ in counts) / whole
        if variance := _variance(rate, share):
            squares = sum((y - n * rate) ** 2 for y, n in counts) * len(counts) / (len(counts) - 1)
            excess += squares / variance - whole
            pairs += sum(_pairs(n, share) for _, n in counts)
    return max(excess / pairs, 0) if pairs else 0


def _point(group: G, counts: Counts, likeness: float, share: bool) -> Point[G]:
    whole = sum(n for _, n in counts)
    size = whole**2 / (whole + likeness * sum(_pairs(n, share) for _, n in counts))
    return Point(group, sum(y for y, _ in counts), whole, len(counts), size)


def _usual(points: list[Point[G]], share: bool, z: float) -> list[Point[G]]:
    """Set aside the furthest group, if the others exclude it, for as long as most are left."""
    usual = list(points)
    while len(usual) - 1 > len(points) / 2:
        against = [(p, _Reference.of([q for q in usual if q is not p], share)) for p in usual]
        outside = [(rest.distance(p), p) for p, rest in against if rest.excludes(p, z)]
        if not outside:
            break
        usual.remove(max(outside, key=lambda each: each[0])[1])
    return usual


def compare(groups: Mapping[G, Counts], *, share: bool, risk: float = RISK) -> Funnel[G] | None:
    """None if there are too few to compare. Only a `share` cannot exceed its denominator."""
    counted = {group: [each for each in counts if each[1]] for group, counts in groups.items()}
    kept = {group: counts for group, counts in counted.items() if len(counts) >= FEWEST_IN_GROUP}
    if len(kept) < FEWEST_GROUPS or sum(map(len, kept.values())) < FEWEST_IN_ALL:
        return None
    likeness = _likeness(list(kept.values()), share)
    points = [_point(group, counts, likeness, share) for group, counts in kept.items()]
    z = NormalDist().inv_cdf(1 - risk / 2 / len(points))
    # As Student's t does, allow for a likeness that was judged from few participants.
    z += (z**3 + z) / (4 * sum(point.participants - 1 for point in points))
    too_small = [group for group, counts in counted.items() if counts and group not in kept]
    return Funnel(points, too_small, _Reference.of(_usual(points, share, z), share), z)
