"""The limits on what is read. Those on a file's size and on JSON are in `uitn.crf.files`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from uitn.crf.files import UnreadableFile

MEGABYTE = 1024 * 1024
MOST_UNPACKED_BYTES = 1024 * MEGABYTE
MOST_FILES = 1000
MOST_FOLDER_DEPTH = 4
MOST_ROWS = 1_048_576  # Excel's own limit
MOST_COLUMNS = 1000
MOST_CELLS = 30_000_000
MOST_TITLE_ROWS = 30

# For all the files of one upload. The server holds them in memory, beside everyone else's work.
MOST_UPLOAD_BYTES = 32 * MEGABYTE
ON_THE_PAGE = {
    "text": MOST_UPLOAD_BYTES,
    "unpacked": 64 * MEGABYTE,
    "documents": 5_000,
    "rows": 100_000,
    "cells": 1_200_000,
    "markup": 100_000,
    "faults": 20_000,
}
_COUNTED = {
    "text": "MB of CSV and JSON",
    "unpacked": "MB of workbooks, unpacked",
    "documents": "forms, participants and staff",
    "rows": "rows",
    "cells": "cells",
    "markup": "styles, merges and other formatting",
    "faults": "cells that cannot be read",
}


class TooMuch(UnreadableFile):
    """An allowance is spent, so no further file is worth reading."""


@dataclass
class Allowance:
    """What some files may hold between them. Without `most`, only each file's own limits hold."""

    most: Mapping[str, int] = field(default_factory=dict)
    spent: Counter[str] = field(default_factory=Counter)

    def check(self, **amounts: int) -> None:
        for name, amount in amounts.items():
            if name in self.most and self.spent[name] + amount > self.most[name]:
                what = _COUNTED[name]
                limit = self.most[name] // (MEGABYTE if what.startswith("MB") else 1)
                raise TooMuch(
                    f"takes the upload over the limit of {limit:,} {what}."
                    " Split it, or ask whoever runs the server to use “uitn import”."
                )

    def spend(self, **amounts: int) -> None:
        self.check(**amounts)
        self.spent.update(amounts)


def over(limit: int, what: str) -> UnreadableFile:
    return UnreadableFile(f"is over the limit of {limit:,} {what}. Split it.")


def check_table(rows: int, cells: int) -> None:
    if rows > MOST_ROWS:
        raise over(MOST_ROWS, "rows")
    if cells > MOST_CELLS:
        raise over(MOST_CELLS, "cells in a table")
