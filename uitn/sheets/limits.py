"""The limits on what is read. Those on a file's size and on JSON are in `uitn.crf.files`."""

from uitn.crf.files import UnreadableFile

MEGABYTE = 1024 * 1024
MOST_UNPACKED_BYTES = 1024 * MEGABYTE
MOST_FILES = 1000
MOST_FOLDER_DEPTH = 4
MOST_ROWS = 1_048_576  # Excel's own limit
MOST_COLUMNS = 1000
MOST_CELLS = 30_000_000
MOST_TITLE_ROWS = 30


def over(limit: int, what: str) -> UnreadableFile:
    return UnreadableFile(f"is over the limit of {limit:,} {what}. Split it.")


def check_table(rows: int, cells: int) -> None:
    if rows > MOST_ROWS:
        raise over(MOST_ROWS, "rows")
    if cells > MOST_CELLS:
        raise over(MOST_CELLS, "cells in a table")
