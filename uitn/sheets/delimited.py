"""Text with commas, semicolons or tabs, as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator

from uitn.crf.files import UnreadableFile
from uitn.sheets import limits
from uitn.sheets.guard import unguarded
from uitn.sheets.workbook import Line

DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)


def delimiters(text: str) -> str:
    """Those that the text may have: one, if its first line says which."""
    declared = _DECLARED.match(text)
    return declared[1] if declared and declared[1] != '"' else DELIMITERS


def lines(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Line]:
    """The rows that are not blank, numbered as a spreadsheet would show them."""
    declared = bool(_DECLARED.match(text))
    stream = io.StringIO(text.rstrip("\x1a"))
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if len(row) > limits.MOST_COLUMNS and any(row[limits.MOST_COLUMNS :]):
                raise limits.over(limits.MOST_COLUMNS, "columns")
            cells = [(unguarded(cell) if cell[:1] == "'" else cell).strip() for cell in row]
            if any(cells) and not (declared and number == 1):
                yield number, list(cells)
    except csv.Error:
        if strict:
            raise UnreadableFile(
                f"has a stray or unclosed quotation mark, or a huge cell, in row {number + 1}."
                ' Inside quotation marks, write one as "".'
            ) from None
