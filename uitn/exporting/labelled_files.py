"""Stata and SPSS: a file for each table, with its labels and missing values."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat

from uitn.exporting.columns import Column, Type
from uitn.exporting.layout import Table
from uitn.exporting.rows import Row
from uitn.exporting.selection import Selection
from uitn.exporting.variables import SPSS, STATA, Package, by_column, clip, is_number, label_of

STATA_LABEL_CHARACTERS = 80
_STATA_RELEASE = 14  # the first with Unicode
_STATA_FORMATS = {Type.DATE: "%tdCCYY-NN-DD", Type.TIME: "%tcHH:MM", Type.MOMENT: "%tc"}
_SPSS_FORMATS = {
    Type.DATE: "DATE11",
    Type.TIME: "TIME5",
    Type.MOMENT: "DATETIME20",
    Type.DECIMAL: "F8.2",
}
_SPSS_FILE_LABEL_BYTES, _SPSS_LABEL_BYTES, _SPSS_VALUE_LABEL_BYTES = 64, 255, 120
_SPSS_MISSING_VALUES = 3


def _frame(package: Package, table: Table, rows: Iterable[Row]) -> Any:
    """Each column has its type set, since a blank one gives nothing to infer it from."""
    series = {}
    for column, cells in zip(table.columns, by_column(rows, len(table.columns)), strict=True):
        data = package.data(column, cells)
        if not is_number(column):
            series[column.name] = pd.Series(data, dtype="string")
        elif any(isinstance(datum, str) for datum in data):
            # Numbers and letters. As plain objects they would be typed by their first 100 rows;
            # of ordered categories, pyreadstat looks at every value.
            held = pd.Index(
                [each for each in dict.fromkeys(data) if each is not None], dtype=object
            )
            series[column.name] = pd.Series(data, dtype=pd.CategoricalDtype(held, ordered=True))
        else:
            series[column.name] = pd.Series(data, dtype=float)
    return pd.DataFrame(series)


def _formats(table: Table, temporal: Mapping[Type, str], whole: str) -> dict[str, str]:
    return {c.name: temporal.get(c.type, whole) for c in table.columns if is_number(c)}


def _labelled(table: Table) -> list[Column]:
    """Not amounts, dates and times: readers take any column with value labels for a category."""
    return [column for column in table.columns if any(column.codes.values())]


def _characters(text: str, most: int) -> str:
    return text[:most]


def stata_file(table: Table, rows: Iterable[Row], path: Path) -> None:
    pyreadstat.write_dta(
        _frame(STATA, table, rows),
        path,
        file_label=table.label[:STATA_LABEL_CHARACTERS],
        column_labels=[label_of(c, STATA_LABEL_CHARACTERS, _characters) for c in table.columns],
        version=_STATA_RELEASE,
        variable_value_labels={c.name: STATA.labels(c) for c in _labelled(table)},
        missing_user_values={
            c.name: list(STATA.missing(c).values())
            for c in table.columns
            if c.special and is_number(c)
        },
        variable_format=_formats(table, _STATA_FORMATS, "%12.0g"),
    )


def _spss_missing(column: Column) -> list[Any]:
    """Past three, a range: no answer lies between two special codes."""
    codes = list(SPSS.missing(column).values())
    return codes if len(codes) <= _SPSS_MISSING_VALUES else [{"lo": min(codes), "hi": max(codes)}]


def spss_file(table: Table, rows: Iterable[Row], path: Path) -> None:
    pyreadstat.write_sav(
        _frame(SPSS, table, rows),
        path,
        file_label=clip(table.label, _SPSS_FILE_LABEL_BYTES),
        column_labels=[label_of(column, _SPSS_LABEL_BYTES) for column in table.columns],
        row_compress=True,
        variable_value_labels={
            column.name: {code: clip(text, _SPSS_VALUE_LABEL_BYTES) for code, text in labels}
            for column in _labelled(table)
            if (labels := SPSS.labels(column).items())
        },
        missing_ranges={c.name: _spss_missing(c) for c in table.columns if c.special},
        variable_measure={
            c.name: "scale" if is_number(c) and not c.codes else "nominal" for c in table.columns
        },
        variable_format=_formats(table, _SPSS_FORMATS, "F8.0"),
    )


def write_stata(selection: Selection, folder: Path) -> None:
    for table in selection.tables:
        stata_file(table, selection.rows(table), folder / f"{table.name}.dta")


def write_spss(selection: Selection, folder: Path) -> None:
    for table in selection.tables:
        spss_file(table, selection.rows(table), folder / f"{table.name}.sav")
