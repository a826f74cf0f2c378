"""A report on paper: every row, under its date and its filters."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.template.loader import render_to_string
from django.utils import timezone

from uitn.review.reports.base import Column, Report
from uitn.review.reports.filters import Choice, Filters

_ROWS_GO_HERE = "<!-- rows -->"
_AT_ONCE = 500


def on_screen(report: Report[Any]) -> list[Column[Any]]:
    return [column for column in report.columns_now() if column.on_screen]


def cells(columns: Sequence[Column[Any]], rows: Iterable[Any]) -> list[tuple[object, list[Any]]]:
    return [(row.pk, [column.for_screen(row) for column in columns]) for row in rows]


def _in_words(filters: Filters) -> Iterator[str]:
    for field in filters:
        value = filters.cleaned_data[field.name]
        if isinstance(field.field, Choice):
            words = {str(each.data["value"]): each.choice_label for each in field.subwidgets}
            # A list that offers no "All" stands at its first choice.
            value = (
                words[value] if value else "" if field.field.blank else next(iter(words.values()))
            )
        if value not in (None, ""):
            yield f"{field.label}: {value}"


def stamp(filters: Filters) -> dict[str, Any]:
    return {"run_at": timezone.now(), "filtered_by": list(_in_words(filters))}


def whole(
    request: HttpRequest, report: Report[Any], rows: QuerySet[Any], context: dict[str, Any]
) -> StreamingHttpResponse:
    """Sent a batch at a time, so that a long report takes no more memory than a short one."""
    columns = on_screen(report)
    page = render_to_string("review/report_whole.html", context | {"columns": columns}, request)
    head, foot = page.split(_ROWS_GO_HERE)

    def parts() -> Iterator[str]:
        yield head
        stream, count = rows.iterator(chunk_size=_AT_ONCE), 0
        while batch := cells(columns, islice(stream, _AT_ONCE)):
            count += len(batch)
            yield render_to_string("review/report_rows.html", {"rows": batch})
        yield render_to_string("review/report_end.html", {"count": count, "columns": columns})
        yield foot

    return StreamingHttpResponse(parts())
