"""Read a table a little at a time, when any row of it may be garbage."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import QuerySet

T = TypeVar("T")
SIZE = 100
# What a value of the wrong type or shape raises, in a driver or in our own readers.
GARBAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, ObjectDoesNotExist)


def values_of(rows: QuerySet[Any], column: str = "pk") -> Iterator[list[Any]]:
    """The column's distinct values, in order."""
    values = rows.order_by(column).values_list(column, flat=True).distinct()
    batch = list(values[:SIZE])
    while batch:
        yield batch
        if len(batch) < SIZE:
            return
        batch = list(values.filter(**{f"{column}__gt": batch[-1]})[:SIZE])


def readable(
    read: Callable[[Sequence[Any]], list[T]], pks: Sequence[Any], otherwise: Callable[[Any], T]
) -> list[T]:
    """Read them together; or failing that one by one, to single out what cannot be read."""
    try:
        return read(pks)
    except GARBAGE:
        if len(pks) == 1:
            return [otherwise(pks[0])]
        return [each for pk in pks for each in readable(read, [pk], otherwise)]
