"""The page that lists the study's checks."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from uitn.checks import stored
from uitn.checks.definitions import COLUMNS
from uitn.records.models import FindingState
from uitn.records.visibility import visible_findings
from uitn.registry.roles import Right
from uitn.web.lookups import account
from uitn.web.paging import page_of
from uitn.web.spreadsheet import csv_response


@require_safe
def show(request: HttpRequest) -> HttpResponseBase:
    user = account(request, Right.MANAGE)
    if request.GET.get("format") == "csv":
        rows = [list(each.as_row().values()) for each in stored.switched_on()]
        return csv_response("checks.csv", COLUMNS, rows)
    page = page_of(request, stored.current().order_by("retired", "form", "of__name"))
    names = [each.of.name for each in page.rows]
    found = visible_findings(user).filter(rule__in=names, state=FindingState.OPEN)
    counts = dict(found.values_list("rule").annotate(Count("pk")))
    lines = [
        (each, counts.get(each.of.name, 0), each.retired or stored.rule_of(each.definition))
        for each in page.rows
    ]
    return render(request, "checks/list.html", {"page": page, "lines": lines})
