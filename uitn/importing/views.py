"""The import page: upload, look at the preview, commit."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from uitn.crf import catalogue
from uitn.crf.rules import counted
from uitn.importing import committing, planning, previews
from uitn.importing.lines import Outcome
from uitn.importing.models import Preview, Upload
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
    clinical = [("participants", "Participants and their facts"), *keyed]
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
        plan = planning.plan(user, previews.sources_of(uploads), complete=preview.complete)
        previews.keep(preview, plan, () if plan.faults else uploads)
        return redirect(preview)
    context = {
        "fault": "Choose at least one file." if request.method == "POST" else "",
        "templates": _templates(user),
        "waiting": previews.previews_of(user).filter(digest="").order_by("-made_at")[:10],
        "most_megabytes": MOST_UPLOAD_BYTES // MEGABYTE,
    }
    return render(request, "importing/upload.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def preview(request: HttpRequest, pk: UUID) -> HttpResponse:
    found = previews.previews_of(_importer(request)).filter(pk=pk, digest="").first()
    if found is None:
        messages.warning(request, "That preview has been committed or discarded, or has expired.")
        return redirect("import")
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
    if chosen["shown_at"] != found.made_at.isoformat():
        raise Declined("Nothing was stored: the preview has been made again. Look at it first.")
    user, sources = found.user, previews.sources_of(list(found.uploads.order_by("id")))
    plan = planning.plan(user, sources, complete=found.complete)
    if plan.needs_reason and found.summary["needs_reason"] and not chosen["reason"]:
        raise Declined("Nothing was stored. Give a reason: some of these changes need one.")
    if plan.erased > (chosen["erase"] or 0):
        previews.keep(found, plan)  # The count may have grown since she was shown it.
        raise Declined(
            f"Nothing was stored. This import would erase {counted(plan.erased, 'stored value')}."
            " Look at the changes, then check the box beside the button to agree."
        )
    reason, seen = previews.reason_for(found, chosen["reason"]), previews.marks(found)
    try:
        done = committing.commit(user, plan, reason, seen=seen, good_only=chosen["good_only"])
    except Declined:
        previews.keep(found, planning.plan(user, sources, complete=found.complete))
        raise
    if not (done.left or plan.counts[Outcome.REFUSED]):
        found.delete()
        messages.success(request, committing.report(plan, done))
        return redirect("import")
    previews.keep(found, planning.plan(user, sources, complete=found.complete))
    messages.warning(request, committing.report(plan, done))
    return redirect(found)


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
