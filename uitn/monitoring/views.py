"""The samples, with the drawing of a new one, and the rates of errors."""

from http import HTTPStatus

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from uitn.audit.trail import Act
from uitn.monitoring import sampling
from uitn.monitoring.forms import RateFilters, SampleForm
from uitn.monitoring.models import Sample
from uitn.monitoring.rates import Audited, audited, pooled
from uitn.monitoring.visibility import locked_audits, visible_samples
from uitn.records.errors import Declined
from uitn.registry.roles import Right
from uitn.review.reports.views import wants_file
from uitn.web.lookups import account
from uitn.web.paging import page_of
from uitn.web.spreadsheet import csv_response

_HEADINGS = ("Site", "Form", "Forms audited", "Values", "Errors", "Per 10,000 values")


def samples(request: HttpRequest) -> HttpResponse:
    posted = request.method == "POST"
    user = account(request, Right.AUDIT if posted else Right.SEE)
    form = SampleForm(user, request.POST if posted else None)
    if form.is_valid():
        asked = {**form.cleaned_data, "seed": sampling.new_seed()}
        after = asked.pop("after")
        try:
            sample = sampling.draw(Act(user), Sample(**asked), after)
        except Declined as declined:
            form.add_error(None, str(declined))
        else:
            messages.success(request, f"{sample} is drawn. Choose a form to begin.")
            if locked := locked_audits(user).filter(sample=sample).count():
                said = f"Of its forms, {locked} cannot be marked until a data manager lifts a lock."
                messages.warning(request, said)
            return redirect(sample)
    drawn = visible_samples(user).select_related("site", "drawn_by").annotate(forms=Count("audits"))
    context = {"form": form, "page": page_of(request, drawn.order_by("-id"))}
    return render(request, "monitoring/samples.html", context)


def _lines(parts: list[Audited]) -> list[Audited]:
    """Each site's forms and their total; then every site, in the same way."""
    sites, forms = sorted({each.site for each in parts}), sorted({each.form for each in parts})
    lines = (pooled(parts, site, form) for site in (*sites, "") for form in (*forms, ""))
    return [line for line in lines if line.forms]


def _for_file(line: Audited) -> list[object]:
    figures = (round(each or 0, 1) for each in (line.rate, *(line.interval or (0, 0))))
    return [line.site or "All", line.form or "All", line.forms, line.values, line.errors, *figures]


def rates(request: HttpRequest) -> HttpResponseBase:
    user, filters, lines = account(request, Right.SEE), RateFilters(request.GET), []
    as_file = wants_file(request)
    if filters.is_valid():
        asked = filters.cleaned_data
        period = asked["trial"], asked["first_day"], asked["last_day"]
        lines = _lines(audited(user, *period, only_random=bool(asked["forms_counted"])))
        if as_file:
            name = f"audit-rates-{timezone.localdate()}.csv"
            return csv_response(name, [*_HEADINGS, "Lower 95%", "Upper 95%"], map(_for_file, lines))
    context = {"filters": filters, "headings": _HEADINGS, "lines": lines}
    status = HTTPStatus.BAD_REQUEST if as_file else HTTPStatus.OK
    return render(request, "monitoring/rates.html", context, status=status)
