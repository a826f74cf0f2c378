"""Pages of a list, cut in the database, at a cost that the length of the list does not raise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from django.contrib import messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest

PAGE_SIZE = 50
COUNT_LIMIT = 1000
PAGE_DIGITS = 6

M = TypeVar("M", bound=Model)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Count:
    """How many there are; or, if `capped`, a number that they exceed."""

    value: int
    capped: bool = False

    def __str__(self) -> str:
        return f"{self.value:,}{'+' if self.capped else ''}"

    def __bool__(self) -> bool:
        return self.value > 0


def capped_count(queryset: QuerySet[M], limit: int = COUNT_LIMIT) -> Count:
    found = queryset.order_by()[: limit + 1].count()
    return Count(min(found, limit), found > limit)


@dataclass(frozen=True)
class Page(Generic[_T]):
    """Give it to parts/pager.html as `page`."""

    rows: list[_T]
    number: int
    size: int
    total: Count

    @property
    def first(self) -> int:
        return (self.number - 1) * self.size + 1

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1

    @property
    def has_next(self) -> bool:
        return self.total.capped or self.last < self.total.value


def _number_asked(request: HttpRequest) -> int:
    typed = request.GET.get("page", "").strip() or "1"
    if typed.isdecimal() and len(typed) <= PAGE_DIGITS and int(typed) > 0:
        return int(typed)
    messages.warning(request, "That is not a page of this list, so the first page is shown.")
    return 1


def _within(request: HttpRequest, number: int, total: Count, size: int) -> int:
    last_page = max(1, -(-total.value // size))
    if number > last_page:
        messages.warning(request, f"The list ends before page {number}, so its last page is shown.")
    return min(number, last_page)


def page_of(request: HttpRequest, queryset: QuerySet[M], size: int = PAGE_SIZE) -> Page[M]:
    """The page that `?page=` asks for, in two queries. The queryset must be fully ordered."""
    number = _number_asked(request)
    total = capped_count(queryset, max(COUNT_LIMIT, number * size))
    number = _within(request, number, total, size)
    return Page(list(queryset[(number - 1) * size : number * size]), number, size, total)


def page_of_list(request: HttpRequest, rows: Sequence[_T], size: int = PAGE_SIZE) -> Page[_T]:
    """For rows that had to be worked out whole."""
    total = Count(len(rows))
    number = _within(request, _number_asked(request), total, size)
    return Page(list(rows[(number - 1) * size : number * size]), number, size, total)


def page_of_stream(request: HttpRequest, rows: Iterable[_T], size: int = PAGE_SIZE) -> Page[_T]:
    """For rows that can be read once, and are too many to hold."""
    number, count = _number_asked(request), 0
    kept: list[_T] = []
    for count, row in enumerate(rows, 1):
        if count <= number * size:
            kept = [*kept, row] if (count - 1) % size else [row]
    total = Count(count)
    return Page(kept, _within(request, number, total, size), size, total)
