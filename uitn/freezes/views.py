"""The list of freezes, one freeze with its downloads, and what has changed."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from uitn.audit.trail import Act
from uitn.exporting import manifest
from uitn.exporting.formats import FORMATS
from uitn.freezes import background, files, showing, visibility
from uitn.freezes.changes import COLUMNS, FIRST, Change, Comparison
from uitn.freezes.forms import ChangeFilters, FreezeForm
from uitn.jobs import queue
from uitn.jobs.models import Job, State
from uitn.jobs.visibility import jobs_of, sees_result
from uitn.records import history
from uitn.records.errors import Declined
from uitn.records.visibility import visible_participants, visible_records
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.reports.views import wants_file
from uitn.web.lookups import account
from uitn.web.paging import capped_count, page_of_list, page_of_stream
from uitn.web.spreadsheet import csv_response

_MOST_AT_ONCE = 500  # acts on forms, whose changes the page works out before it answers
_NOTES = {name: each.note for name, each in FORMATS.items()}
_NOTES[files.REPORTS] = "The data-quality report, and a list of what was still open"
_any_method = require_http_methods(["GET", "HEAD", "POST"])


@_any_method
def listing(request: HttpRequest) -> HttpResponse:
    posted = request.method == "POST"
    user = account(request, Right.MANAGE if posted else Right.SEE)
    form = FreezeForm(user, request.POST if posted else None)
    if form.is_valid():
        chosen = form.cleaned_data
        return redirect(queue.start(background.freeze, user, f"Freeze {chosen['name']}", **chosen))
    page = page_of_list(request, visibility.visible_freezes(user))
    return render(request, "freezes/list.html", {"form": form, "page": page})


@_any_method
def detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    """A download is a post, since it is logged."""
    user = account(request, Right.SEE)
    freeze = visibility.found_or_404(user, pk)
    withheld, fault = visibility.withheld(user, freeze), ""
    if request.method == "POST":
        try:
            name, file = files.zipped(Act(user), freeze, request.POST.get("format", ""))
            return FileResponse(file, as_attachment=True, filename=name)
        except Declined as cause:
            fault = str(cause)
        except OSError as cause:
            fault = f"The server could not write the download: {cause.strerror}."
    kept = [] if withheld else list(freeze.files.all())
    parts = [
        {
            "name": name,
            "label": label,
            "note": _NOTES[name],
            "size": sum(file.size for file in its),
            "manifest": next(file.digest for file in its if file.name == manifest.NAME),
        }
        for name, label in files.LABELS.items()
        if (its := [file for file in kept if file.format == name])
    ]
    context = {"freeze": freeze, "parts": parts, "fault": withheld or fault}
    return render(request, "freezes/freeze.html", context)


def _job_asked(request: HttpRequest, names: dict[str, str]) -> Job | None:
    """The finished comparison of these freezes that the address names, while it is kept."""
    user = account(request)
    with suppress(ValueError):
        done = jobs_of(user).filter(kind=background.compare.name, state=State.DONE)
        job = done.filter(pk=UUID(request.GET.get("job", ""))).first()
        if job and job.arguments == names and sees_result(user, job):
            return job
    return None


def _with_links(user: Account, changes: list[Change]) -> Iterator[tuple[showing.Shown, str]]:
    """To where each is now: a form may have moved, or an ID been corrected, since."""
    ids = {each["form_id"] for each in changes} - {None}
    found = visible_records(user).filter(pk__in=ids).select_related("participant")
    records = {str(record.pk): record for record in found}
    links = {pk: record.get_absolute_url() for pk, record in records.items()}
    people = visible_participants(user).filter(study_id__in={c["participant"] for c in changes})
    links |= {her.study_id: her.get_absolute_url() for her in people}
    for change in changes:
        pk = change["form_id"]
        yield showing.shown(change, records.get(pk)), links.get(pk or change["participant"], "")


def _listed(request: HttpRequest, changes: Iterable[Change]) -> dict[str, Any]:
    page = page_of_stream(request, changes)
    rows = list(_with_links(account(request), page.rows))
    return {"page": page, "rows": rows, "of_eligibility": FIRST}


@_any_method
def changes(request: HttpRequest) -> HttpResponseBase:
    user = account(request, Right.SEE)
    freezes = visibility.visible_freezes(user)
    if not freezes:
        messages.info(request, "There is no freeze to compare with yet.")
        return redirect("freezes")
    filters = ChangeFilters(user, freezes, {"since": freezes[0].name} | request.GET.dict())
    context: dict[str, Any] = {"filters": filters}
    as_file = wants_file(request)
    try:
        if filters.is_valid():
            names = {key: filters.cleaned_data[key] for key in ("since", "until")}
            by_name = {each.name: each for each in freezes}
            since = by_name[names["since"]]
            context["compared"] = compared = Comparison(user, since, by_name.get(names["until"]))
            if request.method == "POST":
                title = f"Changes since {since}"
                return redirect(queue.start(background.compare, user, title, **names))
            context["job"] = job = _job_asked(request, names)
            acts = compared.acts.filter(subject=history.SUBJECT)
            if job or not capped_count(acts, _MOST_AT_ONCE).capped:
                found = background.changes_of(job) if job else compared.changes()
                found = filter(filters.lets_through, found)
                if as_file:
                    name = f"changes-since-{files.file_name(since)}.csv"
                    return csv_response(name, COLUMNS, showing.rows(found))
                context |= _listed(request, found)
    except Declined as cause:
        context["fault"] = str(cause)
    status = HTTPStatus.BAD_REQUEST if as_file else HTTPStatus.OK  # A script must not keep a page.
    return render(request, "freezes/changes.html", context, status=status)
