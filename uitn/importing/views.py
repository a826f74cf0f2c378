"""The import page: upload, look at the preview, commit."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from uitn.audit import trail
from uitn.crf import catalogue
from uitn.importing import background, committing, planning, previews
from uitn.importing.lines import Outcome
from uitn.importing.models import Preview, Upload
from uitn.jobs import queue
from uitn.jobs.models import Job
from uitn.records.errors import Declined
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.sheets.limits import MEGABYTE, MOST_UPLOAD_BYTES
from uitn.web.paging import page_of

_MOST_NAMES = 5


class CommitForm(forms.Form):
    reason = forms.CharField(required=False, max_length=1000)
    good_only = forms.BooleanField(required=False)
    erase = forms.IntegerField(required=False)  # how many values the user agreed to erase
    shown_at = forms.CharField(required=False)


def _importer(request: HttpRequest) -> Account:
    user = request.user
    assert isinstance(user, Account)
    planning.require_importer(user)
    return user


def _templates(user: Account) -> list[tuple[str, str]]:
    keyed = [(spec.slug, f"{spec.code} {spec.title}") for spec in catalogue.forms.values()]
    clinical = [("participants", "Participants and their details"), *keyed]
    staff = [("staff", "Staff and certifications")]
    return clinical * user.may(Right.KEY) + staff * user.may(Right.ADMINISTER)


@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest) -> HttpResponse:
    user = _importer(request)
    uploads = [
        Upload(name=previews.storable(file.name), content=file.read())
        for file in request.FILES.getlist("files")
    ]
    if uploads:
        names = [each.name for each in uploads]
        name = ", ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} files"
        preview = Preview(user=user, name=name, complete="complete" in request.POST)
        if sum(len(each.content) for each in uploads) > background.MOST_BYTES_AT_ONCE:
            return redirect(_preview_later(preview, uploads))
        plan = planning.plan(user, previews.sources_of(uploads), complete=preview.complete)
        previews.keep(preview, plan, () if plan.faults else uploads)
        return redirect(preview)
    context = {
        "fault": "Choose at least one file." if request.method == "POST" else "",
        "templates": _templates(user),
        "waiting": _ready(user).order_by("-made_at")[:10],
        "most_megabytes": MOST_UPLOAD_BYTES // MEGABYTE,
    }
    return render(request, "importing/upload.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def preview(request: HttpRequest, pk: UUID) -> HttpResponse:
    found = _ready(_importer(request)).filter(pk=pk).first()
    if found is None:
        messages.warning(request, background.GONE)
        return redirect("import")
    if under_way := background.job_on(found):
        return redirect(under_way)
    form = CommitForm(request.POST or None)
    if "discard" in request.POST:
        found.delete()
        messages.info(request, "The upload is discarded. Nothing more was stored.")
        return redirect("import")
    if form.is_valid():
        try:
            return _commit(request, found, form.cleaned_data)
        except Declined as cause:
            form.add_error(None, str(cause))
    return _show(request, found, form)


def _commit(request: HttpRequest, found: Preview, chosen: dict[str, Any]) -> HttpResponse:
    background.check_choices(found, chosen)
    if background.is_large(found):
        kind, title = background.commit_preview, f"Import of {found.name}"
        return redirect(queue.start(kind, found.user, title, preview=str(found.pk), **chosen))
    result = background.commit(found, chosen)
    say = messages.success if result.link == reverse("import") else messages.warning
    say(request, result.message)
    return redirect(result.link)


def _preview_later(preview: Preview, uploads: list[Upload]) -> Job:
    with trail.writing():
        preview.made_at = timezone.now()
        preview.save()
        for upload in uploads:
            upload.preview = preview
            upload.save()
        kind, title = background.make_preview, f"Preview of {preview.name}"
        return queue.start(kind, preview.user, title, preview=str(preview.pk))


def _ready(user: Account) -> QuerySet[Preview]:
    """Not those of the command line, nor those that a job has yet to make."""
    return previews.previews_of(user).filter(digest="", summary__has_key="counts")


def _show(request: HttpRequest, found: Preview, form: CommitForm) -> HttpResponse:
    counts = {outcome: found.summary["counts"][outcome] for outcome in Outcome.values}
    first = next((outcome for outcome, count in counts.items() if count), Outcome.NEW.value)
    chosen = request.GET["show"] if request.GET.get("show") in counts else first
    writes = counts[Outcome.NEW] + counts[Outcome.CHANGED]
    lines = previews.visible_lines(found).filter(outcome=chosen).order_by("id")
    context = {
        "preview": found,
        "counts": counts,
        "chosen": chosen,
        "page": page_of(request, lines),
        "form": form,
        "writes": writes,
        "in_batches": committing.in_batches(writes),
        "most_at_once": committing.MOST_AT_ONCE,
    }
    return render(request, "importing/preview.html", context)
