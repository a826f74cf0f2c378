"""A form's source documents: the list, where they are attached, and the images of their pages."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from uitn.audit.trail import Act
from uitn.crf.catalogue import FormSpec
from uitn.crf.rules import counted
from uitn.crf.unreadable import quoted
from uitn.records import kept_files
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.seals import lock_over
from uitn.records.states import Status
from uitn.records.visibility import hidden_forms, visible_records
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.sources import attaching, drawing, opening
from uitn.sources.background import draw_soon
from uitn.sources.visibility import belonging, readable_documents, visible_documents
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, participant_or_404, record_or_404, spec_or_404

_MOST_FILES = 12
_LIMITS = {
    "files": _MOST_FILES,
    "megabytes": opening.MOST_MEGABYTES,
    "pages": drawing.MOST_PAGES,
    "megapixels": drawing.MOST_MEGAPIXELS,
}


class _WithdrawalForm(forms.Form):
    reason = ReasonField(label="Why is it withdrawn?")


def _scans(request: HttpRequest) -> list[opening.Scan]:
    uploads, scans = request.FILES.getlist("files"), []
    if not 0 < len(uploads) <= _MOST_FILES:
        raise Declined(f"Choose from 1 to {_MOST_FILES} files.")
    if "covered" not in request.POST:
        raise Declined("Check that no name shows on any page, and tick the box to say so.")
    for upload in uploads:
        try:
            scans.append(opening.look_into(upload))
        except drawing.Unusable as cause:
            raise Declined(f"{quoted(upload.name or '')} {cause}") from None
    return scans


def _attach(request: HttpRequest, her: Participant, spec: FormSpec, record: Record | None) -> None:
    user = account(request)
    attaching.check_attachable(Act(user), her, spec, record)
    scans = _scans(request)
    attached = attaching.attach(Act(user), her, spec, record, scans)
    for document in attached:
        draw_soon(document)
    if attached:
        messages.success(request, f"You attached {counted(len(attached), 'document')}.")
    if again := len(scans) - len(attached):
        messages.info(request, f"This form already had {counted(again, 'file')} of those.")


def _documents(
    request: HttpRequest, her: Participant, spec: FormSpec, record: Record | None
) -> HttpResponse:
    user, fault = account(request), ""
    if request.method == "POST":
        try:
            _attach(request, her, spec, record)
            return redirect(request.path)
        except Declined as declined:
            fault = f"Nothing was attached. {declined}"
        except OSError:
            fault = "Nothing was attached. The server could not store or open the files."
    documents = visible_documents(user).filter(belonging(record, her, spec.code))
    documents = documents.select_related("attached_by", "withdrawn_by")
    lock, status = lock_over(her), record.status if record else ""
    may_change = user.may(Right.KEY, her.site_id) and not lock and status != Status.LOCKED
    shown = {
        "participant": her,
        "spec": spec,
        "record": record,
        "documents": documents.annotate(drawn=Count("pages")).order_by("pk"),
        "fault": fault,
        "lock": lock,
        "may_withdraw": may_change,
        "may_attach": may_change and status != Status.VOIDED and her.trial == spec.trial,
        "most": _LIMITS,
    }
    return render(request, "sources/documents.html", shown)


def before_keying(request: HttpRequest, study_id: str, slug: str) -> HttpResponse:
    her, spec = participant_or_404(request, study_id, Right.SEE_SOURCES), spec_or_404(slug)
    user = account(request)
    if spec.code in hidden_forms(user, her):
        raise Http404
    live = visible_records(user).exclude(status=Status.VOIDED)
    only = live.filter(participant=her, form=spec.code, only_copy=True).first()
    if only and request.method != "POST":
        return redirect(only.url("sources"))
    return _documents(request, her, spec, only)


def of_form(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.SEE_SOURCES)
    return _documents(request, record.participant, record.spec, record)


@require_safe
def page(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    """Only an image that we drew is ever sent, never the upload."""
    document = get_object_or_404(readable_documents(account(request)), pk=pk)
    drawn = get_object_or_404(document.pages.all(), number=number)
    try:
        file = kept_files.opened(drawn.digest)
    except FileNotFoundError:
        raise Http404 from None
    return FileResponse(file, content_type="image/jpeg", filename=f"page-{number}.jpg")


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user = account(request)
    document = get_object_or_404(visible_documents(user), pk=pk)
    user.require(Right.KEY, document.participant.site_id)
    form = _WithdrawalForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            attaching.withdraw(Act(user, form.cleaned_data["reason"]), document)
            messages.success(request, f"{document} is withdrawn.")
            return redirect(document)
        except Declined as declined:
            form.add_error(None, str(declined))
    return render(request, "sources/withdraw.html", {"document": document, "form": form})
