"""The report as a workbook: its values, numerators and denominators, each with sites as columns."""

import io
from collections.abc import Callable
from datetime import UTC
from typing import Any

from xlsxwriter import Workbook

from uitn.quality.figure import Cell
from uitn.quality.report import READING, TOTAL, Report, rows_link

_SHEETS: dict[str, Callable[[Cell], float | None]] = {
    "Report": lambda cell: cell.value,
    "Numerators": lambda cell: cell.stated_numerator,
    "Denominators": lambda cell: cell.denominator,
}
_HEAD = {"bold": True, "bottom": 1, "text_wrap": True}
_HEAD_ROW = 3


def _add_figures(book: Any, report: Report, name: str) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    sheet.write_string(0, 0, report.title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, f"{report.stamp} {report.caveat}".strip())
    sheet.write_row(_HEAD_ROW, 0, ["Figure", "Unit"], book.add_format(_HEAD))
    sites = [*(f"Site {site.code}: {site.name}" for site in report.sites), TOTAL]
    sheet.write_row(_HEAD_ROW, 2, sites, book.add_format(_HEAD | {"align": "right"}))
    row = _HEAD_ROW
    for section, lines in report.tables:
        sheet.write_string(row := row + 1, 0, section.title, bold)
        for line in lines:
            figure, row = line.figure, row + 1
            sheet.write_string(row, 0, figure.title, book.add_format({"indent": figure.depth + 1}))
            unit = {"Numerators": figure.numerator, "Denominators": figure.denominator}
            sheet.write_string(row, 1, unit.get(name, figure.unit.words))
            places = figure.unit.places if name not in unit else 0
            style = book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")})
            sheet.write_row(row, 2, [_SHEETS[name](cell) for cell in line.cells.values()], style)
    sheet.set_column(0, 0, 46)
    sheet.set_column(1, 1, 13 if name == "Report" else 46)
    sheet.set_column(2, 1 + len(sites), 16)
    sheet.freeze_panes(_HEAD_ROW + 1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _add_definitions(book: Any, report: Report) -> None:
    sheet, wrapped = book.add_worksheet("Definitions"), {"text_wrap": True, "valign": "top"}
    sheet.set_column(0, 2, 42, book.add_format(wrapped))
    sheet.set_column(3, 3, 80, book.add_format(wrapped))
    heads = ["Figure", "Numerator", "Denominator", "Definition"]
    sheet.write_row(0, 0, heads, book.add_format(_HEAD))
    for row, figure in enumerate(report.defined, 1):
        words = figure.title, figure.numerator, figure.denominator, figure.definition
        sheet.write_row(row, 0, words)
        if report.address:
            sheet.write_url(row, 4, report.address + rows_link(report.scope, figure), string="Rows")
    sheet.write_row(len(report.defined) + 2, 0, ["How to read it", None, None, READING])


def as_workbook(report: Report) -> bytes:
    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(file, options) as book:
        book.set_properties({"title": report.title, "created": report.scope.at.astimezone(UTC)})
        for name in _SHEETS:
            _add_figures(book, report, name)
        _add_definitions(book, report)
    return file.getvalue()
