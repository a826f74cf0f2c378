"""Any report, as a page or as a CSV file."""

from http import HTTPStatus
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from uitn.registry.models import Account
from uitn.review.queries.states import RAISING
from uitn.review.reports import REPORTS, printing
from uitn.review.reports.base import Chosen, Report, Tally
from uitn.review.reports.filters import UNKNOWN_PARTICIPANT, Filters
from uitn.web.lookups import account
from uitn.web.paging import page_of
from uitn.web.spreadsheet import csv_response


def open_to(user: Account) -> list[Report[Any]]:
    return [report for report in REPORTS if user.may(report.right)]


def first_report(request: HttpRequest) -> HttpResponse:
    if reports := open_to(account(request)):
        return redirect(reports[0].slug)
    raise PermissionDenied("No report is open to your account.")


def _file(report: Report[Any], user: Account, chosen: Chosen) -> HttpResponseBase:
    rows, columns = report.rows(user, chosen).iterator(chunk_size=2000), report.columns_now()
    return csv_response(
        f"{report.slug}-{timezone.localdate()}.csv",
        [column.heading for column in columns],
        ([column.for_file(row) for column in columns] for row in rows),
    )


def _query_for(request: HttpRequest, tally: Tally) -> str:
    query = request.GET.copy()
    query[tally.filter] = tally.value
    query.pop("page", None)
    return query.urlencode()


def _listing(request: HttpRequest, report: Report[Any], chosen: Chosen) -> dict[str, Any]:
    user = account(request)
    page = page_of(request, report.rows(user, chosen))
    columns = printing.on_screen(report)
    return {
        "page": page,
        "columns": columns,
        "rows": printing.cells(columns, page.rows),
        "ticking": bool(report.ticks) and user.may(RAISING),
        "summary": [
            (tally, _query_for(request, tally), chosen[tally.filter] == tally.value)
            for tally in report.summary(user, chosen)
        ],
    }


def wants_file(request: HttpRequest) -> bool:
    wanted = request.GET.get("format", "")
    if wanted not in ("", "csv"):
        messages.warning(request, "The only file format of a report is csv.")
    return wanted == "csv"


def status_of(request: HttpRequest, filters: Filters) -> HTTPStatus:
    """A script that asked for a file must not take the page of messages for one."""
    if filters.has_error("participant", UNKNOWN_PARTICIPANT):
        return HTTPStatus.NOT_FOUND
    return HTTPStatus.BAD_REQUEST if filters.errors and request.GET.get("format") else HTTPStatus.OK


def show(request: HttpRequest, report: Report[Any]) -> HttpResponseBase:
    """A filter that cannot be read gives no rows, rather than rows that were not asked for."""
    user = account(request, report.right)
    filters, as_file = report.filters(user, request.GET), wants_file(request)
    context = {"report": report, "reports": open_to(user), "filters": filters}
    if filters.is_valid():
        if as_file:
            return _file(report, user, filters.cleaned_data)
        context |= printing.stamp(filters)
        if "whole" in request.GET:
            return printing.whole(request, report, report.rows(user, filters.cleaned_data), context)
        context |= _listing(request, report, filters.cleaned_data)
    return render(request, "review/report.html", context, status=status_of(request, filters))
