"""Rows, columns and cells, as a spreadsheet names them."""

from collections.abc import Iterable, Sequence
from itertools import groupby

TOTALS = "has a total in {}, which was left out."
_MOST_NAMED = 20


def letters(index: int) -> str:
    """A column as a spreadsheet names it. The first has the index 0."""
    before, last = divmod(index, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def cell_name(row: int, index: int) -> str:
    return f"{letters(index)}{row}"


def spans(rows: Iterable[int]) -> list[str]:
    """3, 4, 5 and 9 as "3 to 5" and "9"."""
    runs = groupby(enumerate(sorted(set(rows))), lambda pair: pair[1] - pair[0])
    numbers = ([number for _, number in run] for _, run in runs)
    return [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in numbers]


def listed(noun: str, names: Sequence[str]) -> str:
    """Such as "rows 3 to 5 and 9"."""
    shown = list(names[:_MOST_NAMED])
    if more := len(names) - len(shown):
        shown.append(f"{more:,} more")
    plural = "s" * (len(names) > 1 or " to " in names[0])
    return f"{noun}{plural} " + " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
