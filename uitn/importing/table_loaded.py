"""A table that went through an export's load.R or load.py, put back in the export's own terms."""

import re

from uitn.crf.files import UnreadableFile
from uitn.crf.times import DAY, HOUR, show_time
from uitn.crf.unreadable import quoted
from uitn.exporting import layout
from uitn.exporting.columns import Column, Type
from uitn.sheets.delimited import SPECIAL
from uitn.sheets.tables import Row, Table

_WHOLE = re.compile(r"([0-9]{1,4})(?:\.0+)?")


def restore(table: layout.Table, read: Table) -> None:
    """The scripts move special codes to columns of their own, and count times in minutes."""
    loaded = any(name.endswith(SPECIAL) for name in read.columns)
    for column in table.columns:
        if column.type is Type.TIME and column.name in read.columns:
            _restore_times(column.name, read, loaded)
        if column.name + SPECIAL in read.columns:
            if column.name not in read.columns:
                raise UnreadableFile(f"has {column.name}{SPECIAL}, and no column {column.name}.")
            codes = {str(code): str(code) for code in column.special}
            codes |= {words.casefold(): str(code) for code, words in column.special.items()}
            for row in read.rows:
                _restore_code(column, row, codes)


def _restore_times(name: str, read: Table, loaded: bool) -> None:
    counted = [
        (row, int(whole[1]))
        for row in read.rows
        if (whole := _WHOLE.fullmatch(row.values.get(name, ""))) and int(whole[1]) < DAY
    ]
    if loaded and counted:
        read.notes.append(
            f"has columns from load.R or load.py, so the numbers in column {read.column(name)}"
            " were read as minutes after midnight."
        )
        for row, minutes in counted:
            row.values[name] = show_time(minutes)
    elif no_clock := next((number for _, number in counted if number % 100 >= HOUR), None):
        for row, _ in counted:
            row.faults[name] = (
                f"{quoted(row.values.pop(name))} may be minutes after midnight, as {no_clock} seems"
                f" to be. Write it as 7:25 AM, or keep the column {name}{SPECIAL}."
            )


def _restore_code(column: Column, row: Row, codes: dict[str, str]) -> None:
    name = column.name
    if not (meaning := row.values.pop(name + SPECIAL, "")):
        return
    code = codes.get(meaning.casefold())
    if code is None:
        meanings = ", ".join(column.special.values())
        row.faults[name] = f"{name}{SPECIAL} has {quoted(meaning)}, which is none of: {meanings}."
    elif row.values.get(name, "") not in ("", code):
        row.faults[name] = (
            f"{quoted(row.values.pop(name))} is given, but {name}{SPECIAL} says {quoted(meaning)}."
            " Blank one of them."
        )
    else:
        row.values[name] = code
