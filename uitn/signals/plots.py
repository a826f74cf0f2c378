"""Where each part of a funnel plot goes, in the units of its picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import NamedTuple

from uitn.registry.models import Site, Staff
from uitn.signals.signal import Comparison

_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 392, 12, 192
_STEPS = 60
_LETTER, _LINE = 9, 12  # the room that a label takes
_DOT = 8


@dataclass(frozen=True)
class _Mark:
    label: str
    name: str
    x: str
    y: str
    apart: bool
    participants: int
    basis: str
    rate: str
    limits: str


class _Box(NamedTuple):
    """The room that a dot or a label takes, about its middle."""

    x: float
    y: float
    wide: float
    tall: float

    def meets(self, other: "_Box") -> bool:
        across, down = abs(self.x - other.x), abs(self.y - other.y)
        return 2 * across < self.wide + other.wide and 2 * down < self.tall + other.tall


def _place_labels(dots: Sequence[tuple[str, float, float]]) -> list[tuple[str, float, float]]:
    """Each label's middle, at a free corner of its dot. One with none is left to the table."""
    taken, placed = [_Box(x, y, _DOT, _DOT) for _, x, y in dots], []
    for label, x, y in dots:
        wide = _LETTER * len(label)
        for right, down in ((1, -1), (1, 1), (-1, -1), (-1, 1)):
            box = _Box(x + right * (wide / 2 + 6), y + down * _LINE * 0.7, wide, _LINE)
            if not any(map(box.meets, taken)):
                taken.append(box)
                placed.append((label, box.x, box.y))
                break
    return placed


def _ticks(most: float) -> list[float]:
    """Round numbers, from 0 to one that is not below `most`."""
    power = 10.0 ** floor(log10(most / 5))
    step = next(n * power for n in (1, 2, 5, 10) if n * power * 5 >= most * 0.999)
    return [n * step for n in range(ceil(most / step) + 1)]


def _label(group: Site | Staff) -> str:
    return group.code if isinstance(group, Site) else group.initials


class Plot:
    left, right, top, bottom = _LEFT, _RIGHT, _TOP, _BOTTOM

    def __init__(self, comparison: Comparison) -> None:
        funnel, shown = comparison.funnel, comparison.shown
        assert funnel
        self.comparison, points, apart = comparison, funnel.points, funnel.apart
        # Across is counted in participants, each with a usual amount of data.
        usual = sum(p.size for p in points) / sum(p.participants for p in points)
        largest = max(p.size for p in points)
        across = _ticks(largest / usual * 1.1)
        highest = max(*(p.rate for p in points), *(funnel.limits(p.size)[1] for p in points))
        up = _ticks(highest or 1)
        self._widest, self._highest = across[-1] * usual, up[-1]

        self.across = [(self._x(n * usual), f"{n:,g}") for n in across]
        sign = "%" * shown(0).endswith("%")
        self.up = [(self._y(n), f"{n * comparison.unit.scale:,g}{sign}") for n in up]
        self.middle, self.rate = self._y(funnel.rate), shown(funnel.rate)
        sizes = [self._widest * (n / _STEPS) ** 2 for n in range(1, _STEPS + 1)]
        edge = [(size, funnel.limits(size)[1]) for size in sizes]
        edge += [(size, funnel.limits(size)[0]) for size in reversed(sizes)]
        self.band = " ".join(f"{self._x(size)},{self._y(rate)}" for size, rate in edge)
        self.marks = [
            _Mark(
                _label(p.group),
                str(p.group),
                self._x(p.size),
                self._y(p.rate),
                p in apart,
                p.participants,
                f"{p.numerator:,}/{p.denominator:,}",
                shown(p.rate),
                " to ".join(map(shown, funnel.limits(p.size))),
            )
            for p in points
        ]
        in_turn = sorted(self.marks, key=lambda mark: not mark.apart)
        placed = _place_labels([(mark.label, float(mark.x), float(mark.y)) for mark in in_turn])
        self.labels = [(label, f"{x:.1f}", f"{y:.1f}") for label, x, y in placed]
        self.apart = [mark.name for mark in self.marks if mark.apart]
        self.too_small = [_label(group) for group in funnel.too_small]

    def _x(self, size: float) -> str:
        return f"{_LEFT + (_RIGHT - _LEFT) * size / self._widest:.1f}"

    def _y(self, rate: float) -> str:
        return f"{_BOTTOM - (_BOTTOM - _TOP) * min(rate / self._highest, 1):.1f}"
