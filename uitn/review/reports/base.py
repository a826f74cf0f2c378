"""What a report declares: its filters, its rows and its columns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from django.utils import timezone

from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.reports.filters import Filters
from uitn.web.filters import day
from uitn.web.paging import Count

M = TypeVar("M", bound=Model)
Chosen = Mapping[str, Any]


@dataclass(frozen=True)
class Column(Generic[M]):
    heading: str
    value: Callable[[M], object]
    link: Callable[[M], str] | None = None
    note: Callable[[M], str] | None = None  # a second line, on screen only
    style: str = ""  # "tag", "number", "prose" or "words"
    on_screen: bool = True  # every column is in the CSV file
    shown: Callable[[M], object] | None = None  # on screen, in place of `value`
    label: str = ""  # on screen, in place of `heading`

    def for_screen(self, row: M) -> dict[str, object]:
        value = (self.shown or self.value)(row)
        return {
            "text": day(value) if isinstance(value, date) else "" if value is None else value,
            "link": self.link(row) if self.link else "",
            "note": self.note(row) if self.note else "",
            "style": self.style,
        }

    def for_file(self, row: M) -> object:
        value = self.value(row)
        if isinstance(value, datetime):
            return timezone.localtime(value).isoformat(timespec="seconds")
        return value


@dataclass(frozen=True)
class Tally:
    """How many rows there are when one filter has one value."""

    filter: str
    value: str
    count: Count


class Report(ABC, Generic[M]):
    slug: str  # also the name of its route
    title: str
    job = "progress"  # its group among the tabs: see review/report_tabs.html
    purpose: str
    right = Right.SEE
    filters: type[Filters] = Filters
    columns: Sequence[Column[M]]
    tools = ""  # a template of buttons that act on the filtered rows
    see_also: Sequence[tuple[str, str]] = ()  # the route and label of each related page
    ticks = ""  # what a row's tick box names for the pages of queries: "finding" or "query"

    def columns_now(self) -> Sequence[Column[M]]:
        """For one run, where a column needs something that is best looked up once."""
        return self.columns

    @abstractmethod
    def rows(self, user: Account, chosen: Chosen) -> QuerySet[M]:
        """From `records.visibility`, fully ordered, and joined to all that the columns read."""

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return []
