"""The sheets of an .xlsx file, as rows of cells."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import MAXYEAR, date, datetime, time, timedelta
from functools import lru_cache
from itertools import repeat
from typing import Any

from uitn.crf.files import UnreadableFile
from uitn.sheets import limits
from uitn.sheets.cells import Broken, Cell, Month
from uitn.sheets.opening import open_zip

Line = tuple[int, list[Cell]]

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ESCAPED = re.compile("_x(00[01][0-9A-F]|005F)_")
_LITERAL = re.compile(r'"[^"]*"|\[[^]]*]|\\.')
_UNCALCULATED = Broken(
    "This formula has no saved result. Open the file in a spreadsheet, and save it again."
)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except UnreadableFile:
        raise
    except Exception as cause:  # openpyxl lets out whatever a damaged part happens to raise.
        raise UnreadableFile("is damaged, or is not a workbook. Save it again as .xlsx.") from cause


def worksheets(data: bytes) -> Iterator[tuple[str, bool, list[Line]]]:
    """Each sheet's name, whether it is hidden, and its rows that are not blank."""
    from openpyxl import load_workbook

    with _reading():
        has_formulas = _survey(data)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        # Only a second reading tells a formula that was never worked out from a blank.
        written = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    for sheet in book.worksheets:
        with _reading():
            lines = list(_lines(sheet, written[sheet.title] if written else None, book.epoch))
        yield sheet.title, sheet.sheet_state != "visible", lines


def _survey(data: bytes) -> bool:
    """Whether there are formulas. Also refuses what is too large, far sooner than parsing would."""
    archive, has_formulas = open_zip(data), False
    for name in archive.namelist():
        rows = cells = 0
        with archive.open(name) as part:
            tail = b""
            while block := part.read(limits.MEGABYTE):
                if not tail and b"<!ENTITY" in block and name.endswith((".xml", ".rels")):
                    raise UnreadableFile("declares XML entities. Save it again as .xlsx.")
                rows += block.count(b"<row ") + block.count(b"<row>")
                cells += block.count(b"<c ") + block.count(b"<c>") + block.count(b"<si>")
                limits.check_table(rows, cells)
                if "worksheets/" in name and not has_formulas:
                    has_formulas = bool(_FORMULA.search(tail + block))
                tail = block[-20:]
    return has_formulas


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state too few rows.
    return sheet.iter_rows()


def _lines(sheet: Any, written: Any, epoch: datetime) -> Iterator[Line]:
    count = 0
    both = zip(_rows(sheet), _rows(written) if written else repeat(()), strict=False)
    for number, (row, formulas) in enumerate(both, 1):
        count += len(row)
        limits.check_table(number, count)
        cells = [_cell(each, epoch) for each in row]
        for index, formula in enumerate(formulas):
            if formula.data_type == "f" and cells[index] == "" and row[index].data_type != "str":
                cells[index] = _UNCALCULATED
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > limits.MOST_COLUMNS:
            raise limits.over(limits.MOST_COLUMNS, "columns")
        if cells:
            yield number, cells


@lru_cache(maxsize=256)
def _pattern(number_format: str | None) -> str:
    return _LITERAL.sub("", number_format or "").lower()


def _cell(cell: Any, epoch: datetime) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"The cell shows the error {value}. Mend its formula, or type the value.")
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value).strip()
    if isinstance(value, bool):
        return str(value).upper()
    pattern = _pattern(cell.number_format)
    if not isinstance(value, int | float):
        return _moment(value, pattern, epoch)
    if "%" in pattern:
        return f"{value * 100:g}%"
    if len(pattern) > 1 and not pattern.strip("0") and value >= 0 and not value % 1:
        return str(int(value)).zfill(len(pattern))  # The zeros that the sheet shows are no guess.
    return value if isinstance(value, int) else float(f"{value:.15g}")  # as Excel shows it


def _moment(value: date | time | timedelta, pattern: str, epoch: datetime) -> Cell:
    if isinstance(value, time):
        value = datetime.combine(epoch, value)
    elif isinstance(value, timedelta):
        if value.days > 0:
            return Broken("The cell holds a length of time over 24 hours. Type the value again.")
        value = epoch + value
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if value.year > 1904 and "y" in pattern and "d" not in pattern:
        return Month(value.date())
    if epoch - timedelta(100) < value < epoch:
        return (value - epoch) / timedelta(1)  # A code such as -9, in a column of dates or times.
    if value.microsecond >= 500_000 and value.year < MAXYEAR:
        value += timedelta(seconds=1)
    value = value.replace(microsecond=0)
    return value.time() if value.date() == epoch.date() else value
