from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.records.states import Status
from uitn.registry.roles import Right
from uitn.review.dashboard.totals import FINDINGS, FORMS, STATUS_FILLS, Totals
from uitn.review.reports.filters import FormFilters
from uitn.web.lookups import account


class DashboardFilters(FormFilters):
    participant = None  # type: ignore[assignment]


def _figures(totals: Totals) -> list[tuple[str, str, str]]:
    """Each headline's value, words and link."""
    by_status = dict(zip(STATUS_FILLS, totals.statuses.totals, strict=True))
    delay = totals.median_delay
    return [
        (f"{totals.statuses.total:,}", "Forms keyed", totals.link(FORMS)),
        *(
            (f"{by_status[status]:,}", str(status.label), totals.link(FORMS, status=status))
            for status in (Status.INCOMPLETE, Status.LOCKED)
        ),
        (f"{totals.ages.total:,}", "Open findings", totals.link(FINDINGS)),
        ("–" if delay is None else f"{delay:g}", "Median days to entry", totals.link(FORMS)),
    ]


def dashboard(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.SEE)
    filters = DashboardFilters(user, request.GET)
    context: dict[str, object] = {"filters": filters}
    if filters.is_valid():
        totals = Totals(user, **filters.cleaned_data)
        context["figures"] = _figures(totals)
        context["charts"] = [totals.statuses, totals.ages, totals.rules, totals.delays]
    return render(request, "dashboard/dashboard.html", context)
