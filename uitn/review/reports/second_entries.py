"""Second entries by state, and their differences per 10,000 values."""

from http import HTTPStatus
from typing import Any

from django.db.models import Count, F, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.double_entry.models import UNSETTLED, SecondEntry, State
from uitn.review.double_entry.visibility import keyer_gone, visible_second_entries
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import Choice, FormFilters, TrialFilters, matching
from uitn.web.lookups import account
from uitn.web.paging import capped_count
from uitn.web.spreadsheet import csv_response
from uitn.web.words import worded

NOT_SETTLED = "not-settled"
_SUMS = {
    "entries": "Second entries",
    "compared": "Values compared",
    "differences": "Differences",
    "first_right": "First right",
    "second_right": "Second right",
    "neither_right": "Neither right",
}


class SecondEntryFilters(TrialFilters):
    state = Choice(
        [*((s, worded(s).capitalize()) for s in State.values), (NOT_SETTLED, "Not yet settled")]
    )


def _matching(user: Account, chosen: Chosen) -> QuerySet[SecondEntry]:
    state = chosen.get("state")
    return visible_second_entries(user).filter(
        matching(
            record__participant__study_id=chosen["participant"],
            record__participant__site__code=chosen["site"],
            record__participant__trial=chosen.get("trial"),
            record__form=chosen["form"],
            state__in=UNSETTLED if state == NOT_SETTLED else state and [state],
        )
    )


def _count(name: str, *, on_screen: bool = True) -> Column[SecondEntry]:
    return Column(
        _SUMS[name],
        lambda entry: getattr(entry, name) if entry.keyed_at else None,
        style="number",
        on_screen=on_screen,
    )


class SecondEntries(Report[SecondEntry]):
    job = "keying"
    slug = "second-entries"
    title = "Double entry"
    purpose = "The forms that are keyed twice, newest first."
    filters = SecondEntryFilters
    tools = "double_entry/report_tools.html"
    columns = (
        *whose(lambda entry: entry.record.participant),
        Column("Form", lambda entry: entry.record.form, link=SecondEntry.get_absolute_url),
        Column("State", lambda entry: entry.state, style="tag"),
        Column(
            "Keyer",
            lambda entry: entry.keyer,
            note=lambda entry: "Needs another keyer" if entry.stranded else "",
        ),
        Column("Chosen", lambda entry: entry.chosen_at),
        Column("Keyed", lambda entry: entry.keyed_at),
        Column("Closed", lambda entry: entry.closed_at),
        _count("compared"),
        _count("differences"),
        *(_count(name, on_screen=False) for name in SecondEntry.COUNTS[2:]),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[SecondEntry]:
        found = _matching(user, chosen).defer("document", "rulings").order_by("-id")
        found = found.annotate(stranded=keyer_gone())  # type: ignore[no-redef]
        return found.select_related("record__participant__site", "keyer")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("state", each, capped_count(_matching(user, {**chosen, "state": each})))
            for each in State.values
        ]


def _line(form: str, site: str, groups: list[Any]) -> list[object]:
    sums = {name: sum(group[f"{name}_sum"] for group in groups) for name in _SUMS}
    rate = round(10_000 * sums["differences"] / sums["compared"], 1) if sums["compared"] else None
    return [form, site, *sums.values(), rate]


def _lines(user: Account, chosen: Chosen) -> list[list[object]]:
    """Each form at each site and at all; then every form, in the same way."""
    keyed = _matching(user, chosen).filter(state__in=(State.DIFFERING, State.SETTLED))
    sums = {f"{name}_sum": Sum(name) for name in SecondEntry.COUNTS}
    by = keyed.values(form=F("record__form"), site=F("record__participant__site__code"))
    groups = list(by.annotate(entries_sum=Count("pk"), **sums))
    forms, sites = (sorted({group[key] for group in groups}) for key in ("form", "site"))
    return [
        _line(form or "All", site or "All", within)
        for form in (*forms, "")
        for site in (*sites, "")
        if (within := [g for g in groups if form in ("", g["form"]) and site in ("", g["site"])])
    ]


def rates(request: HttpRequest) -> HttpResponseBase:
    """A page of its own, since it has to add up every second entry."""
    user, as_file = account(request, Right.SEE), request.GET.get("format") == "csv"
    filters = FormFilters(user, request.GET)
    headings = ["Form", "Site", *_SUMS.values(), "Per 10,000 values"]
    lines = _lines(user, filters.cleaned_data) if filters.is_valid() else []
    if as_file and not filters.errors:
        return csv_response(f"difference-rates-{timezone.localdate()}.csv", headings, lines)
    context = {"filters": filters, "headings": headings, "lines": lines}
    status = HTTPStatus.BAD_REQUEST if as_file else HTTPStatus.OK
    return render(request, "double_entry/rates.html", context, status=status)
