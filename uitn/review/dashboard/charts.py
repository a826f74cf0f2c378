"""A stacked bar chart. Its lengths are percentages, so it fits any width without scaling text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count
from textwrap import wrap

MOST_STEPS = 5
BAR_PITCH, AXIS_HEIGHT = 30, 24  # pixels


@dataclass(frozen=True)
class Series:
    label: str
    fill: str  # a pattern of dashboard/fills.html


@dataclass(frozen=True)
class Cell:
    count: int
    link: str  # to the rows that it counts


@dataclass(frozen=True)
class Bar:
    label: str
    link: str
    cells: Sequence[Cell]  # one for each series

    @property
    def total(self) -> int:
        return sum(cell.count for cell in self.cells)

    @property
    def lines(self) -> list[str]:
        """The label, as it fits beside a bar."""
        return wrap(self.label, 28, max_lines=2, placeholder="…")


@dataclass(frozen=True)
class Span:
    """A stretch of an axis, in percent."""

    start: float
    length: float

    @property
    def end(self) -> float:
        return self.start + self.length

    @property
    def middle(self) -> float:
        return self.start + self.length / 2

    @property
    def from_top(self) -> float:
        return 100 - self.end


@dataclass(frozen=True)
class Drawn:
    bar: Bar
    lane: Span
    whole: Span
    pieces: list[tuple[Series, Cell, Span]]


def step_for(highest: int) -> int:
    """The least round step that reaches this number in a few steps."""
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return int(next(step for step in steps if step * MOST_STEPS >= highest))


@dataclass(frozen=True)
class Chart:
    slug: str
    title: str
    note: str
    heading: str  # of the bars' labels, in the table
    series: Sequence[Series]
    bars: Sequence[Bar]
    empty: str
    upright: bool = False

    @property
    def total(self) -> int:
        return sum(bar.total for bar in self.bars)

    @property
    def totals(self) -> list[int]:
        return [sum(bar.cells[n].count for bar in self.bars) for n in range(len(self.series))]

    @cached_property
    def _marks(self) -> range:
        highest = max([1, *(bar.total for bar in self.bars)])
        return range(0, highest + step_for(highest), step_for(highest))

    def _span(self, start: int, length: int) -> Span:
        return Span(100 * start / self._marks[-1], 100 * length / self._marks[-1])

    @property
    def ticks(self) -> list[tuple[int, Span]]:
        return [(mark, self._span(0, mark)) for mark in self._marks]

    @property
    def plot_height(self) -> int:
        """Of a chart that is not upright. A few bars get more room than many."""
        return BAR_PITCH * min(2 * len(self.bars), max(7, len(self.bars)))

    @property
    def height(self) -> int:
        return self.plot_height + AXIS_HEIGHT

    def drawn(self) -> Iterator[Drawn]:
        for place, bar in enumerate(self.bars):
            starts = accumulate((cell.count for cell in bar.cells), initial=0)
            pieces = [
                (series, cell, self._span(start, cell.count))
                for series, cell, start in zip(self.series, bar.cells, starts, strict=False)
                if cell.count
            ]
            lane = 100 / len(self.bars)
            yield Drawn(bar, Span(place * lane, lane), self._span(0, bar.total), pieces)
