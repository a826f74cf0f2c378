"""The signals, as a page or as a CSV file."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from uitn.diary.codes import FEWEST_ACCIDENTS
from uitn.registry.roles import Right
from uitn.review.reports.base import Chosen
from uitn.review.reports.filters import ParticipantFilters
from uitn.review.reports.views import open_to, status_of, wants_file
from uitn.signals import funnels, piles
from uitn.signals.plots import Plot
from uitn.signals.signal import Comparison, Signal
from uitn.signals.surveying import survey_study
from uitn.web.lookups import account
from uitn.web.paging import page_of_list
from uitn.web.spreadsheet import csv_response

_HEADINGS = ("kind", "site", "participant", "other_participant", "detail")
_PAGE_SIZE = 20
_FEWEST = {
    "groups": funnels.FEWEST_GROUPS,
    "in_group": funnels.FEWEST_IN_GROUP,
    "in_all": funnels.FEWEST_IN_ALL,
    "diaries": piles.FEWEST_DIARIES,
}


def _study_ids(signal: Signal) -> list[str]:
    return [record.participant.study_id for record in signal.records]


def _matches(signal: Signal, chosen: Chosen) -> bool:
    at_site = chosen["site"] in ("", *(site.code for site in signal.sites))
    return at_site and (not chosen["participant"] or chosen["participant"] in _study_ids(signal))


def _row(signal: Signal) -> list[str]:
    site = signal.sites[0].code if signal.sites else ""
    return [signal.kind.key, site, *(_study_ids(signal) or ("", "")), signal.detail]


def _section(title: str, group: str, comparisons: list[Comparison]) -> dict[str, Any]:
    plots = [Plot(each) for each in comparisons if each.funnel]
    return {
        "title": title,
        "group": group,
        "plots": sorted(plots, key=lambda plot: not plot.apart),
        "too_few": [each.title for each in comparisons if not each.funnel],
    }


def signals(request: HttpRequest) -> HttpResponseBase:
    user = account(request, Right.MANAGE)
    filters, as_file = ParticipantFilters(user, request.GET), wants_file(request)
    context: dict[str, Any] = {"filters": filters, "reports": open_to(user)}
    if filters.is_valid():
        survey = survey_study(user)
        found = [each for each in survey.signals if _matches(each, filters.cleaned_data)]
        if as_file:
            return csv_response(f"signals-{timezone.localdate()}.csv", _HEADINGS, map(_row, found))
        sections = [
            _section(f"Rates by site: {trial}", "site", each)
            for trial, each in survey.rates.items()
        ]
        context |= {
            "survey": survey,
            "page": page_of_list(request, found, _PAGE_SIZE),
            "sections": [
                *sections,
                _section("Accident types by abstractor", "abstractor", survey.types),
            ],
            "fewest": _FEWEST,
            "threshold": FEWEST_ACCIDENTS,
            "neighbors": piles.NEIGHBORS,
        }
    return render(request, "signals/signals.html", context, status=status_of(request, filters))
