"""XLSX: one workbook, with a sheet for each table."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook

from uitn.crf.times import DAY, show_time
from uitn.exporting import checks_table
from uitn.exporting.columns import Column, Type
from uitn.exporting.layout import Table
from uitn.exporting.rows import Row
from uitn.exporting.selection import Selection
from uitn.records.errors import Declined

FILE = "study.xlsx"
MOST_ROWS = 1_048_575
_FIRST_DAY = "1900-03-01"  # Excel has no earlier day that every program counts alike.
_DAY_ZERO = date(1899, 12, 30).toordinal()
_CLOCK = {show_time(minute): minute / DAY for minute in range(DAY)}
# Without its second part, a format shows a typed -9 as 1899-12-21 or 12:00 AM.
_NUMBER_FORMATS = {Type.DATE: "yyyy-mm-dd;-0", Type.TIME: "h:mm AM/PM;-0"}
_WIDTHS = {Type.TEXT: 30, Type.MOMENT: 21, Type.WORD: 12, Type.DATE: 11, Type.APPROXIMATE: 11}


def _cell_writer(sheet: Any, column: Column, style: Any, plain: Any) -> Callable[..., object]:
    def write(row: int, place: int, cell: int | str) -> None:
        if isinstance(cell, int):
            sheet.write_number(row, place, cell, plain)  # -9 in a column of times is no time.
        elif column.type is Type.TIME:
            sheet.write_number(row, place, _CLOCK[cell], style)
        elif column.type is Type.DATE and cell >= _FIRST_DAY:
            sheet.write_number(row, place, date.fromisoformat(cell).toordinal() - _DAY_ZERO, style)
        elif cell.startswith("<r>") and cell.endswith("</r>"):
            # XlsxWriter would take it for its own markup, and not escape it.
            sheet.write_rich_string(row, place, cell[0], cell[1], cell[2:])
        else:
            sheet.write_string(row, place, cell, style)

    return sheet.write_number if column.numeric else write


def add_sheet(book: Any, table: Table, rows: Iterable[Row]) -> None:
    sheet = book.add_worksheet(table.name)
    heading = book.add_format({"bold": True, "bottom": 1})
    plain = book.add_format({"num_format": "0"})
    writers = []
    for place, column in enumerate(table.columns):
        # As text, a column keeps the zeros of an ID that somebody types into it later.
        shape = _NUMBER_FORMATS.get(column.type, "General" if column.numeric else "@")
        style = book.add_format({"num_format": shape})
        width = max(_WIDTHS.get(column.type, 9), len(column.name) + 3)
        sheet.set_column(place, place, width, style)
        sheet.write_string(0, place, column.name, heading)
        writers.append(_cell_writer(sheet, column, style, plain))
    number = 0
    for number, row in enumerate(rows, 1):
        if number > MOST_ROWS:
            raise Declined(
                f"{table.name} has more than the {MOST_ROWS:,} rows that Excel holds."
                " Export one site at a time, or choose another format."
            )
        for place, cell in enumerate(row):
            if cell is not None:
                writers[place](number, place, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, number, len(table.columns) - 1)


def write(selection: Selection, folder: Path) -> None:
    with TemporaryDirectory(dir=folder) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(folder / FILE, options) as book:
            for table in selection.tables:
                add_sheet(book, table, selection.rows(table))
            if checks := checks_table.rows(selection):
                cells = [tuple(text or None for text in each.values()) for each in checks]
                add_sheet(book, checks_table.CHECKS, cells)
