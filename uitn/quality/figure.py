"""What a figure declares. Every page and file works it out from its rows, and in no other way."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from enum import Enum
from statistics import median
from typing import NamedTuple

from uitn.quality.scope import Scope, dated
from uitn.records.models import Record
from uitn.registry.models import Participant
from uitn.review.queries.models import Query


class Row(NamedTuple):
    """What one participant, form or query adds to a figure."""

    participant: Participant
    about: Participant | Record | Query
    day: date
    numerator: int
    denominator: int = 1
    note: str = ""

    @property
    def adds(self) -> tuple[int, int]:
        return self.numerator, self.denominator


Tally = Counter[tuple[int, int]]  # how many rows add each numerator and denominator


def form_row(record: Record, numerator: int, denominator: int = 1, note: str = "") -> Row:
    return Row(record.participant, record, dated(record), int(numerator), denominator, note)


class Unit(Enum):
    """Each is its name in a file, what the ratio is multiplied by, and its decimal places."""

    COUNT = ("count", 1, 0)
    PERCENT = ("percent", 100, 1)
    SMALL_PERCENT = ("percent", 100, 2)
    PER_100 = ("per 100", 100, 1)
    PER_10000 = ("per 10,000", 10_000, 1)
    MEAN = ("mean days", 1, 1)
    MEDIAN = ("median days", 1, 1)

    def __init__(self, words: str, scale: int, places: int) -> None:
        self.words, self.scale, self.places = words, scale, places

    @property
    def in_days(self) -> bool:
        return self in (Unit.MEAN, Unit.MEDIAN)


@dataclass(frozen=True)
class Cell:
    numerator: int
    denominator: int
    value: float | None  # None when there is nothing to divide by
    unit: Unit

    @property
    def shown(self) -> str:
        if self.value is None:
            return "–"
        # A half goes up, as it does in the workbook.
        rounded = Decimal(str(self.value)).quantize(Decimal(10) ** -self.unit.places, ROUND_HALF_UP)
        return f"{rounded:,}{'%' if self.unit.words == 'percent' else ''}"

    @property
    def is_count(self) -> bool:
        return self.unit is Unit.COUNT

    @property
    def stated_numerator(self) -> int | None:
        """A median has none."""
        return None if self.unit is Unit.MEDIAN else self.numerator

    @property
    def basis(self) -> str:
        if not (self.numerator or self.denominator):
            return ""
        if self.unit is Unit.MEDIAN:
            return f"n = {self.denominator:,}"
        if self.is_count:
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

    @property
    def formula(self) -> str:
        below = self.denominator[0].lower() + self.denominator[1:]
        return f"{self.numerator}{', among' if self.unit is Unit.MEDIAN else ' ÷'} {below}"

    def ratio(self, above: int, below: int) -> Cell:
        return Cell(above, below, self.unit.scale * above / below if below else None, self.unit)

    def cell(self, tally: Tally) -> Cell:
        above = sum(numerator * rows for (numerator, _), rows in tally.items())
        below = sum(denominator * rows for (_, denominator), rows in tally.items())
        if self.unit is Unit.COUNT:
            return Cell(above, below, above, self.unit)
        if self.unit is Unit.MEDIAN and tally:
            return Cell(above, below, median(days for days, _ in tally.elements()), self.unit)
        return self.ratio(above, below)
