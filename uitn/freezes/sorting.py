"""Sort on disk, so that a long list takes no memory."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import TypeVar

from uitn.records.errors import Declined

_T = TypeVar("_T")


def sorted_on_disk(lines: Iterable[_T], place: Callable[[_T], str]) -> Iterator[_T]:
    """Of what JSON can hold. Ties keep their order. All are read and sorted before this returns."""
    spool = sqlite3.connect("", check_same_thread=False)
    try:
        spool.execute("CREATE TABLE lines (place, line)")
        placed = ((place(line), json.dumps(line)) for line in lines)
        spool.executemany("INSERT INTO lines VALUES (?, ?)", placed)
        in_order = spool.execute("SELECT line FROM lines ORDER BY place, rowid")
    except BaseException as cause:
        spool.close()
        if isinstance(cause, sqlite3.Error):
            raise Declined(f"The server could not write a temporary file: {cause}.") from None
        raise

    def read() -> Iterator[_T]:
        with closing(spool):
            yield from (json.loads(text) for (text,) in in_order)

    return read()
