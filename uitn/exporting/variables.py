"""What SAS, Stata and SPSS share: cells as the numbers and text that each package holds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import cache
from typing import Any

from uitn.crf.codes import EXAMINER, MEANINGS, MISSING, NOT_APPLICABLE, STRUCK
from uitn.exporting.columns import Cell, Column, Type
from uitn.exporting.rows import Row

# The missing values of SAS and Stata are letters. They are public: never change one.
LETTERS = {
    MEANINGS[MISSING]: "m",
    MEANINGS[STRUCK]: "s",
    MEANINGS[NOT_APPLICABLE]: "n",
    MEANINGS[EXAMINER]: "e",
}
_DAY_SECONDS = 86_400

Datum = float | str | None


def is_number(column: Column) -> bool:
    """An approximate date stays text, as no package has a date without a day."""
    return column.numeric or column.type in (Type.DATE, Type.TIME, Type.MOMENT)


def clip(text: str, most: int) -> str:
    """At most so many bytes of UTF-8, cut between characters."""
    return text.encode()[:most].decode(errors="ignore")


def label_of(column: Column, most: int, cut: Callable[[str, int], str] = clip) -> str:
    """With its unit, which outlasts the cut."""
    ending = f" ({column.unit})" if column.unit else ""
    return cut(column.label.removesuffix(ending), most - len(ending)).rstrip() + ending


def by_column(rows: Iterable[Row], count: int) -> list[Sequence[Cell]]:
    return list(zip(*rows, strict=True)) or [()] * count


@dataclass(frozen=True)
class Package:
    """How a package counts time, and what it has for a special code."""

    epoch: date
    day: int  # what a day counts in a date
    second: int  # what a second counts in a time or a timestamp
    letters: bool

    def missing(self, column: Column) -> dict[Cell, Any]:
        """What stands for each special code: a letter or a number. In text, the code itself."""
        if not is_number(column):
            return {cell: str(cell) for cell in column.special}
        if self.letters:
            return {cell: LETTERS[meaning] for cell, meaning in column.special.items()}
        # No calendar of theirs reaches the year 101, which means "not applicable" in a date.
        return {cell: cell if isinstance(cell, int) else NOT_APPLICABLE for cell in column.special}

    def labels(self, column: Column) -> dict[Any, str]:
        if not is_number(column):
            return {}
        labels: dict[int | str, str] = {code: text for code, text in column.codes.items() if text}
        missing = self.missing(column)
        return labels | {missing[cell]: meaning for cell, meaning in column.special.items()}

    def _number(self, column: Column, cell: Cell) -> float:
        value: Any = column.value(cell)
        if column.type is Type.MOMENT:
            value = (value - datetime.combine(self.epoch, time(), UTC)).total_seconds()
            return float(value * self.second)
        if column.type is Type.DATE:
            return float((value - self.epoch).days * self.day)
        return float(value * 60 * self.second if column.type is Type.TIME else value)

    def data(self, column: Column, cells: Iterable[Cell]) -> list[Datum]:
        if not is_number(column):
            return ["" if cell is None else str(cell) for cell in cells]
        missing: dict[Cell, Datum] = {None: None, **self.missing(column)}
        datum: Callable[[Cell], Datum] = cache(
            lambda cell: missing[cell] if cell in missing else self._number(column, cell)
        )
        return list(map(datum, cells))


SAS = Package(date(1960, 1, 1), day=1, second=1, letters=True)
STATA = Package(date(1960, 1, 1), day=1, second=1000, letters=True)
SPSS = Package(date(1582, 10, 14), day=_DAY_SECONDS, second=1, letters=False)
