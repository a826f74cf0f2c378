"""The screening flow: each participant's way through it, and its totals."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.catalogue import Eligibility, Trial
from uitn.records.standings import standing_today
from uitn.records.states import Status
from uitn.records.visibility import HIDDEN, visible_participants, visible_records
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.review.reports.base import Chosen, Column, Report
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import Choice, ParticipantFilters, in_words, matching
from uitn.web.lookups import account
from uitn.web.spreadsheet import csv_response
from uitn.web.words import worded

STAGES = {
    "enrolled": Q(),
    "screened": Q(screened=True),
    "invalid": Q(invalid=True),
    "repeated": Q(repeated=True),
    **{each: Q(today=each) for each in Eligibility.values},
    "randomized": Q(randomized__isnull=False),
}


def _flow(user: Account) -> QuerySet[Any]:
    """Screening forms are those with a verdict. One hidden from the user counts nowhere."""
    codes = [code for code, spec in catalogue.forms.items() if spec.verdict]
    hers = visible_records(user).filter(participant=OuterRef("pk"), form__in=codes)
    hers = hers.exclude(status=Status.VOIDED)
    copies = hers.values("form").annotate(copies=Count("pk"))
    return visible_participants(user).annotate(
        screened=Exists(hers),
        invalid=Exists(hers.filter(invalid=True)),
        repeated=Exists(copies.filter(copies__gt=1)),
        today=standing_today(user),
    )


class ScreeningFilters(ParticipantFilters):
    trial = Choice(Trial.choices)
    stage = Choice(in_words(STAGES), blank=None)
    cause = Choice()

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        causes = [(each, each) for spec in catalogue.forms.values() for each in spec.causes]
        return super().choices() | {"cause": causes}


def _yes_no(heading: str, name: str) -> Column[Any]:
    return Column(heading, lambda her: None if her.today == HIDDEN else _word(getattr(her, name)))


def _word(answer: bool) -> str:
    return "Yes" if answer else "No"


def _why(her: Any) -> str:
    if her.today == HIDDEN:
        return "Hidden until you have keyed the second entry."
    return str(her.standing.today.reason)


class Screening(Report[Participant]):
    slug = "screening"
    title = "Screening"
    purpose = "How far each participant has come, and why she is eligible or not."
    filters = ScreeningFilters
    see_also = (("screening-totals", "Totals by trial and site"),)
    columns: tuple[Column[Any], ...] = (
        *whose(lambda her: her),
        Column("Trial", lambda her: her.trial),
        _yes_no("Screened", "screened"),
        _yes_no("Invalid", "invalid"),
        _yes_no("Repeated", "repeated"),
        Column("Standing", lambda her: her.today, style="tag", label="Eligibility"),
        Column("Why", _why, shown=lambda her: worded(_why(her)), style="prose"),
        Column("Randomized", lambda her: her.randomized),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Participant]:
        wanted = STAGES[chosen["stage"] or "enrolled"] & matching(
            study_id=chosen["participant"], site__code=chosen["site"], trial=chosen["trial"]
        )
        if chosen["cause"]:
            wanted &= _ineligible_for(chosen["cause"])
        return _flow(user).filter(wanted).select_related("site", "standing").order_by("study_id")


def _ineligible_for(cause: str) -> Q:
    return Q(today=Eligibility.INELIGIBLE, standing__cause=cause)


def _lines(trial: str) -> Iterator[tuple[str, dict[str, str], Q]]:
    """Each line's label, its filter in the report, and whom it counts."""
    for stage, holds in STAGES.items():
        yield stage.capitalize(), {"stage": stage}, holds
        if stage == Eligibility.INELIGIBLE:
            for spec in catalogue.forms_of(trial):
                for cause in spec.causes:
                    yield cause, {"cause": cause}, _ineligible_for(cause)


def _table(user: Account, trial: str) -> dict[str, Any]:
    lines = list(_lines(trial))
    counts = {f"line{n}": Count("pk", filter=line[2] or None) for n, line in enumerate(lines)}
    by_site = _flow(user).filter(trial=trial).values("site__code", "site__name")
    sites = list(by_site.annotate(**counts).order_by("site__code"))
    rows = []
    for name, (label, query, _) in zip(counts, lines, strict=True):
        cells = [(site["site__code"], site[name]) for site in sites]
        cells.append(("", sum(site[name] for site in sites)))
        links = [(at, n, urlencode(query | {"trial": trial, "site": at})) for at, n in cells]
        rows.append({"label": label, "is_cause": "cause" in query, "cells": links})
    return {"trial": trial, "sites": sites, "rows": rows}


def totals(request: HttpRequest) -> HttpResponseBase:
    """A page of its own, since it has to count everyone."""
    user = account(request, Right.SEE)
    tables = [_table(user, trial) for trial in Trial.values]
    if request.GET.get("format") != "csv":
        return render(request, "review/screening_totals.html", {"tables": tables})
    rows = (
        [table["trial"], site or "All", row["label"], count]
        for table in tables
        for row in table["rows"]
        for site, count, _ in row["cells"]
    )
    name = f"screening-totals-{timezone.localdate()}.csv"
    return csv_response(name, ["Trial", "Site", "Stage or cause", "Participants"], rows)
