"""One sheet's XML, read once and a row at a time."""

import re
from collections.abc import Iterator
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from uitn.sheets import formats, limits, markings
from uitn.sheets.cells import Broken, Cell, Labeled, Line
from uitn.sheets.headers import unit_named
from uitn.sheets.places import letters
from uitn.sheets.survey import Survey

_ESCAPED = re.compile("_x(00[01][0-9A-F]|005F)_")
_TOTAL = re.compile(
    r"\+?(?:(?:ROUND(?:UP|DOWN)?|IFERROR)\()*"
    r"(?:(?:SUM|AVERAGE|COUNT)(?:IFS?)?|SUBTOTAL|COUNTA|MEDIAN|MAX|MIN)"
    r"\((?:\d+,)?(?:\w*\[[^]]+]|(?P<of>[A-Z]+)\d+[:,].*)\)(?:[*/][\d.]+)?"
    r"|(?P<added>[A-Z]+)\d+(?:\+(?P=added)\d+)+"
)
_UNCALCULATED = Broken(
    "This formula has no saved result. Open the file in a spreadsheet, recalculate it,"
    " and save it again."
)
_PARTLY_STRUCK = Broken("Part of the cell is struck through. Delete what should not count.")


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size) or 1) == 0


class Reader(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's read-only sheets drop formulas, merges and what is hidden. Its parser has them."""

    def __init__(self, sheet: Any, source: Any, survey: Survey) -> None:
        book = sheet.parent
        super().__init__(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
            rich_text=survey.has_struck_words,
        )
        self.sheet, self.survey, self.markings = sheet, survey, markings.Markings()
        self.styles: dict[int, tuple[str, bool]] = {}
        self.shared_totals: set[str] = set()

    def lines(self, allowance: limits.Allowance) -> Iterator[Line]:
        rows = count = 0
        for number, row in self.parse():
            if _is_hidden(self.row_dimensions.pop(str(number), {}), "ht"):
                self.markings.hidden_rows.add(number)
            limits.check_table(number, count)
            if filled := {index: cell for index, cell in row if cell != ""}:
                width = max(filled) + 1
                if width > limits.MOST_COLUMNS:
                    raise limits.over(limits.MOST_COLUMNS, "columns")
                rows, count = rows + 1, count + width
                allowance.check(rows=rows, cells=count)
                yield number, [filled.get(index, "") for index in range(width)]
        for column in self.column_dimensions.values():
            if _is_hidden(column, "width"):
                last = min(int(column["max"]), limits.MOST_COLUMNS)
                self.markings.hidden_columns.update(range(int(column["min"]) - 1, last))
        for each in self.merged_cells.mergeCell if self.merged_cells else ():
            merge = (each.min_row, each.max_row, each.min_col - 1, each.max_col - 1)
            self.markings.merges.append(merge)

    def parse_cell(self, element: Any) -> tuple[int, Cell]:
        read = super().parse_cell(element)
        row, index, value = self.row_counter, read["column"] - 1, read["value"]
        if (formula := element.find(FORMULA_TAG)) is not None:
            if self._adds_up(formula, index):
                self.markings.totals.setdefault(row, []).append(index)
                return index, _UNCALCULATED if value is None else value
            if value is None and element.get("t") != "str":
                return index, _UNCALCULATED
            # Programs that write formulas, and cannot work them out, leave a 0.
            if element.findtext(VALUE_TAG) == "0":
                if self.survey.awaits_calculation:
                    return index, _UNCALCULATED
                self.markings.mark(markings.ZERO, row, index)  # LibreOffice may have kept it.
            elif self.survey.awaits_calculation or self.survey.calculated_by_hand:
                self.markings.mark(markings.STALE, row, index)
        if value is None:
            return index, ""
        if read["data_type"] == "e":
            return index, Broken(
                f"The cell shows the error {value}. Mend its formula, or type the value."
            )
        return index, self._shown(value, read["style_id"] or 0, row, index)

    def _adds_up(self, formula: Any, index: int) -> bool:
        """Whether it totals its own column. Only the first of a shared formula has its text."""
        if not formula.text:
            return formula.get("si") in self.shared_totals
        match = _TOTAL.fullmatch(re.sub(r"[\s$=]", "", formula.text).upper())
        if not match or (match["of"] or match["added"]) not in (None, letters(index)):
            return False
        self.shared_totals.add(formula.get("si", ""))
        return True

    def _shown(self, value: Any, style: int, row: int, index: int) -> Cell:
        if style not in self.styles:
            styled = ReadOnlyCell(self.sheet, row, index + 1, None, style_id=style)
            self.styles[style] = styled.number_format, bool(styled.font.strike)
        code, struck = self.styles[style]
        if isinstance(value, list):  # runs of text, each in its own font
            runs = {bool(getattr(getattr(run, "font", None), "strike", struck)) for run in value}
            if len(runs) > 1:
                return _PARTLY_STRUCK
            value, struck = str(value), True in runs
        shape = formats.format_of(code, value)
        if struck:
            self.markings.mark(markings.STRUCK, row, index)
        if not any(shape):
            self.markings.mark(markings.INVISIBLE, row, index)
        if isinstance(value, str):
            unit = formats.format_of(code, 1).after
            if unit and unit_named(unit) and re.fullmatch(r"[\d.,]+", value.strip()):
                self.markings.mark(markings.AS_TEXT, row, index)
                return Labeled(value.strip(), "", unit)
            return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value).strip()
        if isinstance(value, bool):
            return str(value).upper()
        if not isinstance(value, int | float):
            return formats.moment(value, shape, self.epoch)
        held = value if isinstance(value, int) else float(f"{value:.15g}")  # as Excel keeps it
        if (shown := formats.rounded(held, shape)) != held:
            self.markings.mark(markings.ROUNDED, row, index)
        return formats.number(shown, shape)
