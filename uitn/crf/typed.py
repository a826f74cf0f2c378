"""Documents as they are typed: the limits on them, and their flat form of values under paths."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from uitn.crf.unreadable import Unreadable

Document = dict[str, Any]

MOST_BYTES = 2 * 1024 * 1024
_LARGEST_NUMBER = 10**30
_ROW_NUMBER = re.compile(r"[1-9][0-9]{0,8}")


def as_text(typed: object) -> str:
    """A document's value as a person would have typed it. Blank is the empty string."""
    if isinstance(typed, str):
        return typed.strip()
    if typed is None:
        return ""
    if isinstance(typed, bool) or not isinstance(typed, int | float | Decimal):
        raise Unreadable("is neither a number nor text.")
    if typed != typed or not -_LARGEST_NUMBER < typed < _LARGEST_NUMBER:
        raise Unreadable("is not a usable number.")
    return str(int(typed)) if typed == int(typed) else format(Decimal(str(typed)), "f")


def flatten(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a well-formed document under its path."""
    for key, value in document.items():
        if isinstance(value, list):
            for position, row in enumerate(value, 1):
                yield from flatten(row, f"{prefix}{key}.{position}.")
        else:
            yield prefix + key, value


def nest(values: Mapping[str, str], most_rows: int) -> Document:
    """The document that values under paths stand for. A row that is not named is blank.

    A row numbered past `most_rows` is kept as the first row past it, for the reader to refuse.
    """
    document: Document = {}
    for path, value in values.items():
        holder, key = document, path
        while key.count(".") >= 2 and path.count(".") <= 4:
            segment, number, rest = key.split(".", 2)
            if not _ROW_NUMBER.fullmatch(number):
                break
            if not isinstance(holder.get(segment), list):
                holder[segment] = []
            rows, position = holder[segment], min(int(number), most_rows + 1)
            rows.extend([None] * (position - len(rows)))
            holder = rows[position - 1] = rows[position - 1] or {}
            key = rest
        if not isinstance(holder.get(key), list):
            holder[key] = value
    return document
