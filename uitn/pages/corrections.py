"""Acts on a participant that ask for a reason: corrections, and marking a form as not done."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.catalogue import FormSpec
from uitn.pages import watching
from uitn.pages.enrolment import NewIdForm, site_field, trial_field
from uitn.records import corrections, not_done
from uitn.records.errors import Declined
from uitn.records.states import Status, Step
from uitn.records.visibility import visible_records
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, participant_or_404, spec_or_404
from uitn.web.meanwhile import Opened, Overtaken, follows_corrections


def _ask(
    request: HttpRequest,
    opened: Opened,
    her: Participant,
    write: Callable[[Act, dict[str, Any]], object],
    *,
    title: str,
    lead: str,
    done: str,
    watched: Callable[[], QuerySet[TrailEntry]],
    caution: str = "",
    base: type[forms.Form] = forms.Form,
    **fields: forms.Field,
) -> HttpResponse:
    """A page that asks for some fields and a reason, writes, and goes back to her page.

    It writes nothing if any of the `watched` acts came after it was opened.
    """
    opened.watch(watched)
    form = base(request.POST if request.method == "POST" else None)
    form.fields |= fields | {"reason": ReasonField(help_text="It is kept in the history.")}
    if form.is_valid():
        try:
            with trail.writing():
                opened.check()
                write(Act(account(request), form.cleaned_data["reason"]), form.cleaned_data)
        except Overtaken:
            her.refresh_from_db()
        except Declined as cause:
            form.add_error(None, str(cause))
        else:
            messages.success(request, done)
            her.refresh_from_db()
            return redirect(her)
    context = {"form": form, "title": title, "lead": lead, "caution": caution}
    return render(request, "pages/ask.html", context | watching.page_context(her, opened))


@follows_corrections
def correct_id(request: HttpRequest, study_id: str) -> HttpResponse:
    opened = Opened(request)
    her = participant_or_404(request, study_id, Right.MANAGE)
    user = account(request)
    signed = visible_records(user).filter(participant=her, status=Status.SIGNED)
    codes = ", ".join(signed.order_by("form").values_list("form", flat=True))
    caution = (
        f"Correcting the ID voids the signature on each signed form ({codes})."
        " An investigator must sign again."
    )
    return _ask(
        request,
        opened,
        her,
        lambda act, keyed: corrections.correct_study_id(act, her, keyed["study_id"]),
        title="Correct the ID",
        lead=f"Key the ID that should replace {her}. Each form takes it too, unless voided.",
        done=f"The ID is corrected. It was {her}.",
        watched=lambda: (
            watching.changes_to(her) | watching.acts_on_forms(user, her, Step.SIGN.value)
        ),
        caution=caution if codes else "",
        base=NewIdForm,
    )


@follows_corrections
def correct_trial(request: HttpRequest, study_id: str) -> HttpResponse:
    opened = Opened(request)
    her = participant_or_404(request, study_id, Right.MANAGE)
    return _ask(
        request,
        opened,
        her,
        lambda act, keyed: corrections.correct_trial(act, her, keyed["trial"]),
        title="Correct the trial",
        lead=f"The participant is in {her.trial}. Void or move any form of that trial first.",
        done="The trial is corrected.",
        watched=lambda: watching.changes_to(her, "trial", *catalogue.forms),
        trial=trial_field(),
    )


@follows_corrections
def transfer(request: HttpRequest, study_id: str) -> HttpResponse:
    opened = Opened(request)
    her = participant_or_404(request, study_id, Right.MANAGE)
    return _ask(
        request,
        opened,
        her,
        lambda act, keyed: corrections.transfer(act, her, keyed["site"]),
        title="Transfer to another site",
        lead=f"{her.site} will no longer see this participant. The forms keep their staff.",
        done=f"The participant is transferred from {her.site}.",
        watched=lambda: watching.changes_to(her, "site"),
        site=site_field(account(request)),
    )


def _her_form(request: HttpRequest, study_id: str, slug: str) -> tuple[Participant, FormSpec]:
    her, spec = participant_or_404(request, study_id, Right.KEY), spec_or_404(slug)
    if spec.trial != her.trial:
        raise Http404
    return her, spec


@follows_corrections
def mark_not_done(request: HttpRequest, study_id: str, slug: str) -> HttpResponse:
    opened = Opened(request)
    her, spec = _her_form(request, study_id, slug)
    return _ask(
        request,
        opened,
        her,
        lambda act, _: not_done.mark_not_done(act, her, spec),
        title=f"Mark {spec.code} as not done",
        lead="Say why this form will not come. Keying it after all removes the mark.",
        done=f"{spec.code} is marked as not done.",
        watched=lambda: (
            watching.changes_to(her, spec.code)
            | watching.acts_on_forms(account(request), her, "created", "moved", form=spec.code)
        ),
    )


@follows_corrections
def expect_again(request: HttpRequest, study_id: str, slug: str) -> HttpResponse:
    opened = Opened(request)
    her, spec = _her_form(request, study_id, slug)
    return _ask(
        request,
        opened,
        her,
        lambda act, _: not_done.expect_again(act, her, spec),
        title=f"Expect {spec.code} again",
        lead="This removes the mark that the form was not done.",
        done=f"{spec.code} is expected again.",
        watched=lambda: watching.changes_to(her, spec.code),
    )
