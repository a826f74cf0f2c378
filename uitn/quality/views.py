"""The data-quality report, the missing values, and the rows behind a figure of either."""

from collections.abc import Iterable, Sequence
from http import HTTPStatus
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.http import content_disposition_header

from uitn.audit import trail
from uitn.crf.catalogue import Trial
from uitn.quality import missing
from uitn.quality.figure import Figure, Row, Tally
from uitn.quality.files import FORMATS
from uitn.quality.report import READING, Line, Report, rows_link, sections
from uitn.quality.scope import Scope
from uitn.records.models import Record
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.review.reports.filters import Choice, FormFilters
from uitn.review.reports.views import open_to, status_of, wants_file
from uitn.web.fields import TypedDateField, not_too_early
from uitn.web.lookups import account
from uitn.web.paging import page_of_list
from uitn.web.spreadsheet import csv_response


class _Filters(FormFilters):
    trial = Choice(Trial.choices)
    first = TypedDateField(label="From", required=False, validators=[not_too_early])
    last = TypedDateField(label="To", required=False, validators=[not_too_early])
    field_order = ("trial", "site", "form", "participant", "first", "last")

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", "The period ends before it begins.")

    def scope(self, trial: str = "") -> Scope:
        """`trial` stands in where none was chosen."""
        chosen = self.cleaned_data
        period = chosen["first"], chosen["last"]
        her = chosen.get("participant", "")
        return Scope(self.user, chosen["trial"] or trial, chosen["site"], *period, study_id=her)


class _ReportFilters(_Filters):
    trial = Choice(Trial.choices, blank=None)
    form = participant = None  # type: ignore[assignment]

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        return {"site": super().choices()["site"]}


def _linked(scope: Scope, lines: Iterable[Line]) -> list[dict[str, Any]]:
    return [
        {
            "figure": line.figure,
            "total": line.total,
            "link": rows_link(scope, line.figure),
            "cells": [(cell, rows_link(scope, line.figure, at)) for at, cell in line.cells.items()],
        }
        for line in lines
    ]


def _page(report: Report) -> dict[str, Any]:
    scope, step = report.scope, min(90, 1100 // max(len(report.bars), 1)) or 1
    return {
        "quality": report,
        "reading": READING,
        "sites": report.sites,
        "headlines": _linked(scope, report.headlines),
        "tables": [(section, _linked(scope, lines)) for section, lines in report.tables],
        "stages": [(*_linked(scope, [at]), _linked(scope, aside)) for at, aside in report.stages],
        "bar_width": step * 7 // 10,
        "bars": [
            (bar, n * step + step * 15 // 100, n * step + step // 2, round(90 * bar.share))
            for n, bar in enumerate(report.bars)
        ],
    }


def quality(request: HttpRequest) -> HttpResponse:
    filters = _ReportFilters(account(request, Right.SEE), request.GET)
    context: dict[str, Any] = {"filters": filters, "reports": open_to(filters.user)}
    status, ending = status_of(request, filters), request.GET.get("format", "")
    if ending and ending not in FORMATS:
        messages.warning(request, f"The file formats of this report are {', '.join(FORMATS)}.")
        status = HTTPStatus.BAD_REQUEST
    if filters.is_valid():
        with trail.snapshot():
            address = request.build_absolute_uri("/").rstrip("/")
            report = Report(filters.scope(Trial.values[0]), address)
        if kind := FORMATS.get(ending):
            name = f"{report.name}-{report.scope.today}.{ending}"
            headers = {"Content-Disposition": content_disposition_header(True, name)}
            return HttpResponse(kind.make(report), kind.content_type, headers=headers)
        context |= _page(report)
    return render(request, "quality/report.html", context, status=status)


def missing_values(request: HttpRequest) -> HttpResponseBase:
    filters = _Filters(account(request, Right.SEE), request.GET)
    context: dict[str, Any] = {"filters": filters, "reports": open_to(filters.user)}
    if filters.is_valid():
        scope = filters.scope()
        with trail.snapshot():
            lines, sites = missing.by_item(scope, filters.cleaned_data["form"]), scope.sites
        if wants_file(request):
            found = (
                [form, path, site, cell.numerator, cell.denominator]
                for (form, path), line in lines.items()
                for site, cell in line.cells.items()
                if site and cell.denominator
            )
            headings = ["form", "item", "site", "missing", "asked"]
            return csv_response(f"missing-values-{scope.today}.csv", headings, found)
        some = (line for line in lines.values() if line.total.numerator)
        worst = sorted(some, key=lambda line: -line.total.numerator)
        context |= {"sites": sites, "lines": _linked(scope, worst), "asked": len(lines)}
    return render(request, "quality/missing.html", context, status=status_of(request, filters))


def _figure(scope: Scope, key: str) -> Figure | None:
    figures = list(missing.item_figures().values())
    if scope.trial:
        # A month or a reason that only other sites have is a figure of this one too, with no rows.
        whole = Scope(scope.user, scope.trial, "", scope.first, scope.last) if scope.site else scope
        figures += (each for section in sections(whole) for each in section.figures)
    return next((each for each in figures if each.key == key), None)


def _parts(figure: Figure, rows: Sequence[Row]) -> dict[str, tuple[str, Sequence[Row]]]:
    """The lists that a reader can choose among. The first is the one that she lands on."""
    if figure.unit.in_days:
        return {"all": ("All", rows)}
    return {
        "counted": ("In the numerator", [row for row in rows if row.numerator]),
        "others": ("Only in the denominator", [row for row in rows if not row.numerator]),
        "all": ("All", rows),
    }


def _about(row: Row) -> str:
    if isinstance(row.about, Participant):
        return ""
    return row.about.form if isinstance(row.about, Record) else str(row.about)


def rows(request: HttpRequest) -> HttpResponseBase:
    filters = _Filters(account(request, Right.SEE), request.GET)
    with trail.snapshot():
        scope = filters.scope() if filters.is_valid() else None
        figure = scope and _figure(scope, request.GET.get("figure", ""))
        if not (scope and figure):
            status = HTTPStatus.BAD_REQUEST if request.GET else HTTPStatus.OK
            return render(request, "quality/rows.html", {"filters": filters}, status=status)
        found = sorted(
            figure.rows(scope), key=lambda row: (-row.numerator, row.participant.study_id)
        )
    if wants_file(request):
        headings = ["site", "participant", "about", "date", "numerator", "denominator", "note"]
        listed = (
            [row.participant.site.code, row.participant.study_id, _about(row), *row[2:]]
            for row in found
        )
        return csv_response(f"{figure.key}-{scope.today}.csv", headings, listed)
    parts = _parts(figure, found)
    chosen = request.GET.get("show", "")
    chosen = chosen if chosen in parts else next(iter(parts))
    page = page_of_list(request, parts[chosen][1])
    context = {"scope": scope, "figure": figure, "page": page}
    context["cell"] = figure.cell(Tally(row.adds for row in found))
    context["of_item"] = figure.key.startswith(f"{missing.ITEM}-")
    context |= {"parts": parts, "chosen": chosen, "rows": [(row, _about(row)) for row in page.rows]}
    return render(request, "quality/rows.html", context)
