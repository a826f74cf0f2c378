"""Complete, void or move a stored form, and confirm or waive its findings."""

from collections.abc import Callable
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import actions, corrections, history, states
from uitn.records.acts import check_unlocked
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.states import Step
from uitn.records.visibility import visible_findings, visible_participants
from uitn.registry.roles import Right
from uitn.review.changes import Line, lines_of, staff_names
from uitn.review.record_page import Attempt, show
from uitn.web.fields import ReasonField, StudyIdField
from uitn.web.lookups import account, record_or_404
from uitn.web.meanwhile import follows_corrections

_UNSEEN = "The page that you sent was incomplete. Look at the form again first."


class VoidForm(forms.Form):
    reason = ReasonField(label="Why is it voided?")


class MoveForm(forms.Form):
    target = StudyIdField(label="Study ID of the right participant")
    reason = ReasonField(label="Why is it moved?")


def _version_seen(request: HttpRequest) -> int:
    try:
        return int(request.POST.get("version", ""))
    except ValueError:
        raise Declined(_UNSEEN) from None


def _missed(request: HttpRequest, record: Record) -> list[tuple[TrailEntry, list[Line]]]:
    """The acts between the version that her page showed and this one."""
    try:
        versions = {"version__gt": _version_seen(request), "version__lte": record.version}
    except Declined:
        return []
    entries = list(history.entries_of(record).filter(**versions).select_related("user"))
    people = staff_names(entries)
    return [(entry, lines_of(record.layout, entry, people)) for entry in entries]


@follows_corrections
def complete(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.KEY)
    if request.method == "POST":
        try:
            actions.complete_form(Act(account(request)), record, _version_seen(request))
            messages.success(request, f"{record} is complete.")
        except Declined as declined:
            messages.error(request, str(declined))
    return redirect(record)


@follows_corrections
def accept(
    request: HttpRequest, study_id: str, slug: str, pk: UUID, finding_pk: int
) -> HttpResponse:
    record, user = record_or_404(request, study_id, slug, pk, Right.KEY), account(request)
    finding = get_object_or_404(visible_findings(user), record=record, pk=finding_pk)
    if request.method != "POST":
        return redirect(record)
    reason, basis = request.POST.get("reason", ""), request.POST.get("basis")
    try:
        if not basis:
            raise Declined(_UNSEEN)
        actions.accept_finding(Act(user, reason), finding, basis)
    except Declined as declined:
        return show(request, record, Attempt(finding, reason, str(declined)))
    finding.refresh_from_db()
    messages.success(request, f"The {finding.severity} is {finding.acceptance}.")
    return redirect(record)


def ask(
    request: HttpRequest,
    record: Record,
    step: Step,
    form: forms.Form,
    template: str,
    perform: Callable[[Act, int], Record],
    **shown: object,
) -> HttpResponse:
    """Show a form that asks for a reason or a password; once that is given, act."""
    try:
        check_unlocked(record.participant, step)
        states.after(record.status, step)
        if form.is_valid():
            act = Act(account(request), form.cleaned_data.get("reason", ""))
            return redirect(perform(act, _version_seen(request)))
    except Declined as declined:
        if not form.is_bound:
            messages.error(request, str(declined))
            return redirect(record)
        form.add_error(None, str(declined))
    # A slip in the typing must not pass a newer version off as seen.
    told = not form.is_bound or form.non_field_errors()
    version = record.version if told else request.POST.get("version", "")
    context = {"record": record, "form": form, "version": version}
    return render(
        request, template, context | shown | {"missed": told and _missed(request, record)}
    )


@follows_corrections
def void(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.KEY)
    if states.allows(record.status, Step.VOID):
        account(request).require(actions.right_to_void(record), record.participant.site_id)

    def perform(act: Act, version: int) -> Record:
        actions.void_form(act, record, version)
        messages.success(request, f"{record} is voided.")
        return record

    form = VoidForm(request.POST or None)
    return ask(request, record, Step.VOID, form, "review/void.html", perform)


@follows_corrections
def move(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.MANAGE)
    form = MoveForm(request.POST or None)

    def perform(act: Act, version: int) -> Record:
        typed = form.cleaned_data["target"]
        target = visible_participants(account(request)).filter(study_id=typed).first()
        if target is None:
            raise Declined(f"No participant has the ID {typed}. Check it, or enroll her first.")
        moved = corrections.move_form(act, record, target, version)
        messages.success(request, f"The {record.form} is moved from {study_id} to {typed}.")
        return moved

    return ask(request, record, Step.EDIT, form, "review/move.html", perform)
