"""The pages that lock and unlock. Without a study ID, the last two act on the study."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import locking, participant_trail
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.states import Closure, Step
from uitn.records.visibility import hidden_records
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.review.record_actions import ask
from uitn.review.sealing.open_work import open_on_form, open_under
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, participant_or_404, record_or_404
from uitn.web.meanwhile import Opened, Overtaken, follows_corrections


class LockForm(forms.Form):
    reason = ReasonField(label="Note", required=False, help_text="Optional. It is in the trail.")


class UnlockForm(forms.Form):
    reason = ReasonField(label="Why is it unlocked?")


@follows_corrections
def lock_form(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.MANAGE)

    def perform(act: Act, version: int) -> Record:
        locking.lock_form(act, record, version)
        messages.success(request, f"{record} is locked.")
        return record

    form, template = LockForm(request.POST or None), "review/sealing/lock_form.html"
    open_work = open_on_form(account(request), record)
    return ask(request, record, Step.LOCK, form, template, perform, open_work=open_work)


@follows_corrections
def unlock_form(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.MANAGE)

    def perform(act: Act, version: int) -> Record:
        locking.unlock_form(act, record, version)
        messages.success(request, f"{record} is unlocked.")
        return record

    form = UnlockForm(request.POST or None)
    return ask(request, record, Step.UNLOCK, form, "review/sealing/unlock_form.html", perform)


@follows_corrections
def lock(request: HttpRequest, study_id: str = "") -> HttpResponse:
    her = _whom(request, study_id)
    user = account(request)
    hidden = hidden_records(user).filter(participant=her) if her else hidden_records(user)
    shown = {"open_work": open_under(user, her), "forms_hidden": hidden.exists()}
    return _ask(request, her, Step.LOCK, LockForm, locking.lock, **shown)


@follows_corrections
def unlock(request: HttpRequest, study_id: str = "") -> HttpResponse:
    return _ask(request, _whom(request, study_id), Step.UNLOCK, UnlockForm, locking.unlock)


def _whom(request: HttpRequest, study_id: str) -> Participant | None:
    if study_id:
        return participant_or_404(request, study_id, Right.MANAGE)
    account(request, Right.MANAGE)
    return None


def _watched(her: Participant | None) -> QuerySet[TrailEntry]:
    subject = participant_trail.subject_of(her) if her else locking.STUDY
    actions = (
        Step.LOCK.value,
        Step.UNLOCK.value,
        Closure.SOFT.value,
        participant_trail.ID_CORRECTED,
    )
    return TrailEntry.objects.filter(
        subject=subject.kind, subject_id=str(subject.id), action__in=actions
    )


def _ask(
    request: HttpRequest,
    her: Participant | None,
    step: Step,
    form_class: type[forms.Form],
    write: Callable[[Act, Participant | None], None],
    **shown: Any,
) -> HttpResponse:
    opened = Opened(request)
    opened.watch(lambda: _watched(her))
    form = form_class(request.POST if request.method == "POST" else None)
    what = f"participant {her}" if her else "the study"
    back = her.get_absolute_url() if her else reverse("home")
    try:
        locking.check_step(her, step)
        if form.is_valid():
            with trail.writing():
                opened.check()
                write(Act(account(request), form.cleaned_data["reason"]), her)
            messages.success(request, f"You have {step.value} {what}.")
            return redirect(back)
    except Overtaken:
        pass  # The page says by what.
    except Declined as declined:
        if not form.is_bound:
            messages.error(request, str(declined))
            return redirect(back)
        form.add_error(None, str(declined))
    verb = step.name.lower()
    context = {"participant": her, "form": form, "button": f"{verb.title()} {what}", "back": back}
    return render(request, f"review/sealing/{verb}.html", context | shown | {"opened": opened})
