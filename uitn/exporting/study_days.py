"""De-identification: no free text, names or timestamps, and dates as study days."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from uitn.crf.codes import NOT_APPLICABLE
from uitn.crf.items import Group, Item
from uitn.crf.typed import Document
from uitn.exporting.columns import Cell, Column, Type, item_column
from uitn.exporting.layout import PARTICIPANTS, Table

# A timestamp goes too: whoever knows when the export was made could date her other days by it.
LEFT_OUT = (Type.TEXT, Type.PERSON, Type.MOMENT)
_DATES = (Type.DATE, Type.APPROXIMATE)
# Day -9 is a real day, so the special codes move beyond any two dates' distance.
_SHIFT = -9_999_990
_MONTH_ALONE = len("2005-03")

DAY_ZERO = Column(
    "day_zero", "What her day 0 is", Type.WORD, words=("randomized", "first form", "enrolled")
)


class DayZero(NamedTuple):
    day: date
    basis: str  # one of DAY_ZERO's words


def _special_day(cell: Cell) -> int:
    return _SHIFT + (cell if isinstance(cell, int) else NOT_APPLICABLE)  # The other is NO_DATE.


def day_columns(column: Column) -> Iterator[Column]:
    if column.type in _DATES:
        special: dict[int | str, str] = {_special_day(c): s for c, s in column.special.items()}
        yield replace(column, type=Type.DAYS, label=f"{column.label} (study day)", special=special)
    elif column.type not in LEFT_OUT:
        yield column
    if column.type is Type.APPROXIMATE:
        label = f"{column.label}: only the month was given"
        yield Column(f"{column.name}_month", label, Type.CODE, codes={0: "No", 1: "Yes"})


def day_cells(column: Column, cell: Cell, zero: date) -> tuple[Cell, ...]:
    """A date's cells, one for each of `day_columns`."""
    month = None
    if cell is None:
        day = None
    elif cell in column.special:
        day = _special_day(cell)
    elif month := int(len(str(cell)) == _MONTH_ALONE):
        # Rounded, or the middle of the month would give away the day of the month of day 0.
        day = round((date.fromisoformat(f"{cell}-15") - zero).days, -1)
    else:
        day = (date.fromisoformat(str(cell)) - zero).days
    return (day, month) if column.type is Type.APPROXIMATE else (day,)


def table(whole: Table) -> Table:
    columns = [each for column in whole.columns for each in day_columns(column)]
    return replace(whole, columns=(*columns, *([DAY_ZERO] if whole is PARTICIPANTS else ())))


def rows(
    whole: Table, found: Iterable[tuple[Cell, ...]], zeros: Mapping[Any, DayZero]
) -> Iterator[tuple[Cell, ...]]:
    kept = [(n, c, c.type in _DATES) for n, c in enumerate(whole.columns) if c.type not in LEFT_OUT]
    for row in found:
        zero = zeros[row[0]]
        cells: list[Cell] = []
        for index, column, dated in kept:
            if dated:
                cells += day_cells(column, row[index], zero.day)
            else:
                cells.append(row[index])
        yield (*cells, zero.basis) if whole is PARTICIPANTS else tuple(cells)


def document(group: Group, values: Document, zero: date) -> Document:
    """A canonical document, or one of its rows, with the same changes as the tables."""
    kept: Document = {}
    for key, value in values.items():
        member = group.by_key.get(key)
        if member is None:
            kept[key] = value
        elif not isinstance(member, Item):
            kept[key] = [document(member.group, row, zero) for row in value]
        elif (column := item_column(member)).type in _DATES:
            pairs = zip(day_columns(column), day_cells(column, value, zero), strict=True)
            kept |= {each.name: cell for each, cell in pairs if cell is not None}
        elif column.type not in LEFT_OUT:
            kept[key] = value
    return kept
