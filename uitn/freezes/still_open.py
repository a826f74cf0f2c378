"""The list of what was still open when a freeze was made."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.db.models import QuerySet, Value
from django.utils import timezone

from uitn.exporting.selection import Selection
from uitn.quality.visibility import visible_expectations, visible_queries
from uitn.records.expectations import states_on
from uitn.records.models import FindingState, StoredFinding
from uitn.records.states import Status
from uitn.review.double_entry.models import UNSETTLED
from uitn.review.queries.states import QueryState
from uitn.review.reports.keyed_forms import lacks_signature
from uitn.web.spreadsheet import csv_chunks
from uitn.web.words import worded

_NAME = "still-open.csv"
_COLUMNS = ("what", "participant", "site", "form", "form_id", "path", "state", "detail")
_HER = ("participant__study_id", "participant__site__code")
_FORM = (*_HER, "form", "pk")
_ITS_FORM = tuple(f"record__{name}" for name in _FORM)
_NONE = Value("")


def _kinds(selection: Selection) -> Iterator[tuple[str, QuerySet[Any], tuple[Any, ...]]]:
    forms, people = selection.records(), selection.participants()
    of_form = (*_FORM, _NONE, "status")
    yield "incomplete form", forms.filter(status=Status.INCOMPLETE), of_form
    yield "unsigned form", forms.filter(lacks_signature()), of_form
    entries = forms.filter(second_entries__state__in=UNSETTLED)
    yield "second entry", entries, (*_FORM, _NONE, "second_entries__state")
    findings = StoredFinding.objects.filter(record__in=forms, state=FindingState.OPEN)
    yield "finding", findings, (*_ITS_FORM, "path", "severity", "message")
    queries = visible_queries(None).exclude(state=QueryState.CLOSED)
    asked = ("path", "state", "question")
    yield "query", queries.filter(record__in=forms), (*_ITS_FORM, *asked)
    about_her = (*_HER, _NONE, "record", "topic", *asked[1:])
    yield "query", queries.filter(participant__in=people), about_her
    late = states_on(timezone.localdate(selection.at))["overdue"]
    overdue = visible_expectations(None).filter(late, participant__in=people)
    yield "overdue form", overdue, (*_HER, "form", "record", _NONE, Value("overdue"), "why")


def _rows(selection: Selection) -> Iterator[list[object]]:
    for what, found, columns in _kinds(selection):
        for row in found.order_by(columns[0], "pk").values_list(*columns).iterator():
            cells = (*row[:-1], worded(row[-1])) if what == "finding" else row
            yield [what, *cells, *[""] * (len(_COLUMNS) - 1 - len(row))]


def write(selection: Selection, folder: Path) -> None:
    with (folder / _NAME).open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_chunks(_COLUMNS, _rows(selection)))
