"""Make an export, and read its tables back as text."""

import csv
from datetime import datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from openpyxl import load_workbook

from uitn.crf.times import HOUR, show_time
from uitn.exporting import formats, workbook
from uitn.exporting.selection import Selection


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _as_text(cell):
    assert cell.data_type != "f"
    value = cell.value
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, time):
        return show_time(value.hour * HOUR + value.minute)
    return "" if value is None else str(value)


def _read_sheet(sheet):
    names, *rows = ([_as_text(cell) for cell in row] for row in sheet.rows)
    return [dict(zip(names, row, strict=True)) for row in rows]


def exported(user, name="csv", **choices):
    """By table, its rows. The workbook is read by a library that did not write it."""
    selection = Selection(user, **choices)
    with TemporaryDirectory() as folder, patch.object(formats, "ALWAYS", ()):  # for speed
        formats.export(selection, name, Path(folder), "command")
        names = [table.name for table in selection.tables]
        if name == "csv":
            return {table: read_csv(Path(folder, f"{table}.csv")) for table in names}
        book = load_workbook(Path(folder, workbook.FILE))
        return {table: _read_sheet(book[table]) for table in names}


def column(rows, name):
    return [row[name] for row in rows]
