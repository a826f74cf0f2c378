"""Text with commas, semicolons or tabs, as rows of cells."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache, partial

from uitn.crf.files import UnreadableFile
from uitn.sheets import limits
from uitn.sheets.cells import NO_VALUE, Cell, Line
from uitn.sheets.guard import unguarded

DELIMITERS = ",;\t|"
SPECIAL = "_special"  # ends the name of a column that load.R or load.py adds
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_ALL_QUOTED = re.compile(r'"[^"\n]*"(?:[,;\t]"[^"\n]*"){1,1000}\n')
_LOADED = re.compile(rf"[^\n]*{SPECIAL}\b")
_MOST_REMEMBERED = 50_000
_WIDEST_LINE = 200_000  # delimiters, even in quotation marks
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)


def delimiters(text: str) -> str:
    """Those that the text may have: one, if its first line says which."""
    declared = _DECLARED.match(text)
    return declared[1] if declared and declared[1] != '"' else DELIMITERS


def lines(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Line]:
    """The rows that are not blank, numbered as a spreadsheet would show them."""
    declared = bool(_DECLARED.match(text))
    # R quotes all text, and so tells the text NA from no value. The scripts take guards off.
    quotes_text, guarded = bool(_ALL_QUOTED.match(text)), not _LOADED.match(text)
    raw: list[str] = []

    def stream() -> Iterator[str]:
        for line in _LINE.finditer(text.rstrip("\x1a")):
            if line[0].count(delimiter) > _WIDEST_LINE:
                raise limits.over(limits.MOST_COLUMNS, "columns")
            raw.append(line[0])
            yield line[0]

    @lru_cache(maxsize=_MOST_REMEMBERED)  # Equal cells then share their memory.
    def tidy(cell: str) -> str:
        return (unguarded(cell) if guarded else cell).strip()

    split = partial(csv.reader, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, row in enumerate(split(stream()), 1):
            if len(row) > limits.MOST_COLUMNS and any(row[limits.MOST_COLUMNS :]):
                raise limits.over(limits.MOST_COLUMNS, "columns")
            cells: list[Cell] = list(map(tidy, row))
            if quotes_text and "NA" in row:
                bare = next(split(each.replace('"NA"', '"text"') for each in raw))
                cells = [NO_VALUE if b == "NA" else c for c, b in zip(cells, bare, strict=True)]
            raw.clear()
            if any(cells) and not (declared and number == 1):
                yield number, cells
    except csv.Error:
        if strict:
            raise UnreadableFile(
                f"has a stray or unclosed quotation mark, or a huge cell, in row {number + 1}."
                ' Inside quotation marks, write one as "".'
            ) from None
