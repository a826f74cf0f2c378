"""A form's trail, and each of its versions as it stood."""

from datetime import datetime, time
from typing import Any
from uuid import UUID

from django import forms
from django.forms.utils import from_current_timezone
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.audit.models import TrailEntry
from uitn.crf import checking, kinds
from uitn.crf.times import DAY, HOUR
from uitn.records.history import entries_of, rebuild
from uitn.records.models import Record
from uitn.review.changes import lines_of, staff_names
from uitn.review.past_rows import rows_changed
from uitn.review.sheet import Sheet
from uitn.web.fields import ReadField, TypedDateField, not_after_today, not_too_early
from uitn.web.filters import moment
from uitn.web.lookups import record_or_404
from uitn.web.paging import page_of


class When(forms.Form):
    date = TypedDateField(
        label="As it stood on",
        validators=[not_too_early, not_after_today],
        error_messages={"required": "Give a date."},
    )
    time = ReadField(
        kinds.TIME.read,
        label="At (if blank, the day's end)",
        required=False,
        widget=forms.TextInput({"placeholder": "7:25 AM"}),
    )

    def clean(self) -> dict[str, Any]:
        """Adds `moment`: the end of that minute, since the history shows no seconds."""
        given = self.cleaned_data
        if not self.errors:
            hour, minute = divmod(DAY - 1 if given["time"] is None else given["time"], HOUR)
            local = datetime.combine(given["date"], time.max.replace(hour, minute))
            try:
                given["moment"] = from_current_timezone(local)
            except forms.ValidationError:
                self.add_error("time", "The clocks changed, so that time came twice or never.")
        return given


def history(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk)
    page = page_of(request, entries_of(record).select_related("user").reverse())
    people = staff_names(page.rows)
    rows = rows_changed(dict.fromkeys(page.rows, record.layout))
    entries = [(entry, lines_of(record.layout, entry, people, rows[entry])) for entry in page.rows]
    context = {"record": record, "page": page, "entries": entries, "when": When()}
    return render(request, "review/history.html", context)


def past_version(
    request: HttpRequest, study_id: str, slug: str, pk: UUID, version: int
) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk)
    if not 1 <= version <= record.version:
        raise Http404
    entries = list(entries_of(record).filter(version__lte=version).select_related("user"))
    return render(request, "review/version.html", _version(record, entries))


def as_of(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk)
    when = When(request.GET or None)
    if when.is_valid():
        asked = when.cleaned_data["moment"]
        if last := entries_of(record).filter(at__lte=asked).last():
            entries = list(entries_of(record).filter(pk__lte=last.pk).select_related("user"))
            context = _version(record, entries) | {"when": when, "asked": asked}
            return render(request, "review/version.html", context)
        when.add_error("date", f"The form was not saved until {moment(record.created_at)}.")
    return render(request, "review/as_of.html", {"record": record, "when": when})


def _version(record: Record, entries: list[TrailEntry]) -> dict[str, Any]:
    past, names, layout = rebuild(record.form, entries), staff_names(entries), record.layout
    answers = checking.read(record.spec, past.document, layout.wording).answers
    return {
        "record": record,
        "entry": next(entry for entry in entries if entry.version == entries[-1].version),
        "status": past.status,
        "sheet": Sheet(layout, answers, {key: names[who] for key, who in past.staff.items()}),
    }
