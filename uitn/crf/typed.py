"""Documents as they are typed: the limits on them, and their flat form of values under paths."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from uitn.crf.unreadable import Unreadable

Document = dict[str, Any]

MOST_BYTES = 2 * 1024 * 1024
_LARGEST_NUMBER = 10**30
_DEEPEST = 3
_MOST_GAPS = 400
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


def nest(values: Mapping[str, str]) -> Document:
    """The document that values under paths stand for.

    A row that no path names is blank. Past a few hundred of those, the rows close up instead.
    """
    tree: dict[str, Any] = {}
    found = {"": tree}  # rows by prefix, so that only a row's first path is walked
    for path, value in values.items():
        prefix, dot, last = path.rpartition(".")
        if (holder := found.get(prefix + dot)) is not None and last not in holder:
            holder[last] = value
            continue
        holder, steps = tree, path.split(".", 2 * _DEEPEST)
        while len(steps) > 2 and _ROW_NUMBER.fullmatch(steps[1]):
            if not isinstance(holder.setdefault(steps[0], {}), dict):
                break
            holder, steps = holder[steps[0]].setdefault(int(steps[1]), {}), steps[2:]
        key = ".".join(steps)
        if key == last:
            found[prefix + dot] = holder
        # A value where there are rows, like rows where there is a value, is an unknown item.
        holder[f"{key}." if key in holder else key] = value
    spare = _MOST_GAPS

    def listed(holder: dict[str, Any]) -> Document:
        nonlocal spare
        for key, rows in holder.items():
            if isinstance(rows, dict):
                gaps = max(rows) - len(rows)
                numbers = range(1, max(rows) + 1) if gaps <= spare else sorted(rows)
                spare -= len(numbers) - len(rows)
                holder[key] = [listed(rows.get(number, {})) for number in numbers]
        return holder

    return listed(tree)
