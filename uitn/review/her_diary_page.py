"""The patient's own diary that a form was abstracted from, with its questions and its history."""

from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.abstraction.layouts import diary_layout
from uitn.abstraction.refilling import Refill
from uitn.abstraction.source import SUBJECT, source_of
from uitn.records import storage
from uitn.records.seals import lock_over
from uitn.records.states import Step, allows
from uitn.records.visibility import visible_entries
from uitn.registry.roles import Right
from uitn.review.changes import lines_of
from uitn.review.past_rows import rows_changed
from uitn.review.sheet import Sheet
from uitn.web.lookups import account, record_or_404
from uitn.web.paging import page_of


def her_diary(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    user, record = account(request), record_or_404(request, study_id, slug, pk)
    if (source := source_of(record)) is None:
        raise Http404
    entries = visible_entries(user).filter(subject=SUBJECT, subject_id=str(record.pk))
    page = page_of(request, entries.select_related("user").order_by("-id"))
    rows = rows_changed(dict.fromkeys(page.rows, diary_layout()))
    context = {
        "record": record,
        "sheet": Sheet(diary_layout(), source.answers, {}),
        "unexplained": Refill.of(record, storage.load(record), source).unexplained,
        "settled": source.kept.settled.select_related("by"),
        "page": page,
        "entries": [
            (
                entry,
                []
                if entry.action == "created"
                else lines_of(diary_layout(), entry, {}, rows[entry]),
            )
            for entry in page.rows
        ],
        "may_correct": user.may(Right.KEY, record.participant.site_id)
        and allows(record.status, Step.EDIT)
        and not lock_over(record.participant),
    }
    return render(request, "abstraction/her_diary.html", context)
