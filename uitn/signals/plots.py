"""Where each part of a funnel plot goes, in the units of its picture."""

from dataclasses import dataclass
from math import ceil, floor, log10

from uitn.registry.models import Site, Staff
from uitn.signals.signal import Comparison

_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 392, 12, 192
_STEPS = 60
_LETTER, _LINE = 9, 12  # the room that a label takes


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

    def crowds(self, other: "_Mark") -> bool:
        across, down = abs(float(self.x) - float(other.x)), abs(float(self.y) - float(other.y))
        return across < _LETTER * len(self.label) and down < _LINE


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
        self.labeled: list[_Mark] = []
        for mark in sorted(self.marks, key=lambda mark: not mark.apart):
            if mark.apart or not any(map(mark.crowds, self.labeled)):
                self.labeled.append(mark)
        self.apart = [mark.name for mark in self.marks if mark.apart]
        self.too_small = [_label(group) for group in funnel.too_small]

    def _x(self, size: float) -> str:
        return f"{_LEFT + (_RIGHT - _LEFT) * size / self._widest:.1f}"

    def _y(self, rate: float) -> str:
        return f"{_BOTTOM - (_BOTTOM - _TOP) * min(rate / self._highest, 1):.1f}"
