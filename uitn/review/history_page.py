"""A form's trail, and each of its versions as it stood."""

from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.crf import checking
from uitn.records.history import entries_of, rebuild
from uitn.review.changes import lines_of, staff_names
from uitn.review.sheet import Sheet
from uitn.web.lookups import record_or_404
from uitn.web.paging import page_of


def history(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk)
    page = page_of(request, entries_of(record).select_related("user").reverse())
    people = staff_names(page.rows)
    entries = [(entry, lines_of(record.layout, entry, people)) for entry in page.rows]
    context = {"record": record, "page": page, "entries": entries}
    return render(request, "review/history.html", context)


def past_version(
    request: HttpRequest, study_id: str, slug: str, pk: UUID, version: int
) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk)
    if not 1 <= version <= record.version:
        raise Http404
    entries = list(entries_of(record).filter(version__lte=version).select_related("user"))
    past, names, layout = rebuild(record.form, entries), staff_names(entries), record.layout
    answers = checking.read(record.spec, past.document, layout.wording).answers
    context = {
        "record": record,
        "entry": next(entry for entry in entries if entry.version == version),
        "status": past.status,
        "sheet": Sheet(layout, answers, {key: names[who] for key, who in past.staff.items()}),
    }
    return render(request, "review/version.html", context)
