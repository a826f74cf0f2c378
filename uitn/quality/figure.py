"""What a figure declares. Every page and file works it out from its rows, and in no other way."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from statistics import median
from typing import NamedTuple

from uitn.quality.scope import Scope, dated
from uitn.records.models import Record
from uitn.registry.models import Participant
from uitn.review.queries.models import Query

NO_VALUE = "–"


class Row(NamedTuple):
    """What one participant, form or query adds to a figure."""

    participant: Participant
    about: Participant | Record | Query
    day: date
    numerator: int
    denominator: int = 1
    note: str = ""


def form_row(record: Record, numerator: int, denominator: int = 1, note: str = "") -> Row:
    return Row(record.participant, record, dated(record), int(numerator), denominator, note)


class Unit(Enum):
    """Each is its name in a file, what the ratio is multiplied by, and how it is shown."""

    COUNT = ("count", 1, "{:,.0f}")
    PERCENT = ("percent", 100, "{:.1f}%")
    SMALL_PERCENT = ("percent", 100, "{:.2f}%")
    PER_100 = ("per 100", 100, "{:,.1f}")
    PER_10000 = ("per 10,000", 10_000, "{:,.1f}")
    MEAN = ("mean days", 1, "{:,.1f}")
    MEDIAN = ("median days", 1, "{:,.1f}")

    def __init__(self, words: str, scale: int, pattern: str) -> None:
        self.words, self.scale, self.pattern = words, scale, pattern


@dataclass(frozen=True)
class Cell:
    numerator: int
    denominator: int
    value: float | None  # None when there is nothing to divide by
    unit: Unit

    @property
    def shown(self) -> str:
        return NO_VALUE if self.value is None else self.unit.pattern.format(self.value)

    @property
    def basis(self) -> str:
        if not self.denominator:
            return ""
        if self.unit in (Unit.COUNT, Unit.MEDIAN):
            return f"of {self.denominator:,}"
        return f"{self.numerator:,}/{self.denominator:,}"


@dataclass(frozen=True)
class Figure:
    key: str
    title: str
    unit: Unit
    numerator: str
    denominator: str
    definition: str
    rows: Callable[[Scope], Iterable[Row]]
    depth: int = 0  # how far it is indented under the figure of which it is a part
    compared: bool = False  # a rate by which sites can fairly be compared

    def cell(self, rows: Sequence[Row]) -> Cell:
        above, below = sum(row.numerator for row in rows), sum(row.denominator for row in rows)
        value: float | None
        if self.unit is Unit.COUNT:
            value = above
        elif not below:
            value = None
        elif self.unit is Unit.MEDIAN:
            value = median(row.numerator for row in rows)
        else:
            value = self.unit.scale * above / below
        return Cell(above, below, value, self.unit)
