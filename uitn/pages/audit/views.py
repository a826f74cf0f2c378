from collections.abc import Iterator, Sequence
from itertools import islice

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from uitn.pages.audit.entries import HEADINGS, shown, with_row_names
from uitn.pages.audit.filters import AuditFilters
from uitn.registry.roles import Right
from uitn.review.reports.views import status_of, wants_file
from uitn.web.lookups import account
from uitn.web.paging import page_of
from uitn.web.spreadsheet import csv_response

BATCH = 200  # entries; a diary's first holds hundreds of values


def _lines(filters: AuditFilters) -> Iterator[Sequence[object]]:
    entries = filters.entries().iterator(chunk_size=BATCH)
    while batch := list(islice(entries, BATCH)):
        for each in shown(filters.user, batch, filters.cleaned_data.get("item", ())):
            yield from each.for_file()


def audit(request: HttpRequest) -> HttpResponseBase:
    user = account(request)
    if not user.may(Right.READ_REGISTRY):
        user.require(Right.SEE)
    filters, as_file = AuditFilters(user, request.GET), wants_file(request)
    context: dict[str, object] = {"filters": filters}
    if filters.is_valid():
        if as_file:
            return csv_response(f"audit-{timezone.localdate()}.csv", HEADINGS, _lines(filters))
        page = page_of(request, filters.entries())
        context["page"] = page
        rows = shown(user, page.rows, filters.cleaned_data.get("item", ()))
        context["rows"] = with_row_names(rows)
    return render(request, "audit/audit.html", context, status=status_of(request, filters))
