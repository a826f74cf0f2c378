"""Whether more diaries have just enough accidents than the counts above would lead us to expect.

Counts below are no guide, since the diary of someone who is not eligible may never be keyed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, lgamma, log

from uitn.signals.funnels import RISK

FEWEST_DIARIES = 10
NEIGHBORS = 7
# Of the diaries at the threshold or its neighbors, if each count is a tenth rarer than the last.
_SHARE_AT_THRESHOLD = 0.175


@dataclass(frozen=True)
class Pile:
    diaries: int
    at: int  # exactly at the threshold
    above: int  # at one of its neighbors
    stands_out: bool | None  # None if there are too few diaries to say


def _chance(at: int, among: int) -> float:
    """Of so many or more. In logarithms, since a big study's binomial coefficients overflow."""
    hit, miss = log(_SHARE_AT_THRESHOLD), log(1 - _SHARE_AT_THRESHOLD)
    ways = lgamma(among + 1)
    return sum(
        exp(ways - lgamma(k + 1) - lgamma(among - k + 1) + k * hit + (among - k) * miss)
        for k in range(at, among + 1)
    )


def pile_at(threshold: int, accidents: Sequence[int], looks: int) -> Pile:
    """`looks` is how many such lists are examined, which share the risk of a false signal."""
    at = accidents.count(threshold)
    above = sum(threshold < count <= threshold + NEIGHBORS for count in accidents)
    enough = len(accidents) >= FEWEST_DIARIES
    return Pile(
        len(accidents), at, above, _chance(at, at + above) < RISK / looks if enough else None
    )
