"""Acts on a participant that ask for a reason: corrections, and marking a form as not done."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit.trail import Act
from uitn.crf.catalogue import FormSpec
from uitn.pages.enrolment import NewIdForm, site_field, trial_field
from uitn.records import corrections, not_done
from uitn.records.errors import Declined
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, participant_or_404, spec_or_404


def _ask(
    request: HttpRequest,
    her: Participant,
    write: Callable[[Act, dict[str, Any]], object],
    *,
    title: str,
    lead: str,
    done: str,
    base: type[forms.Form] = forms.Form,
    **fields: forms.Field,
) -> HttpResponse:
    """A page that asks for some fields and a reason, writes, and goes back to her page."""
    form = base(request.POST if request.method == "POST" else None)
    form.fields |= fields | {"reason": ReasonField(help_text="It is kept in her history.")}
    if form.is_valid():
        try:
            write(Act(account(request), form.cleaned_data["reason"]), form.cleaned_data)
        except Declined as cause:
            form.add_error(None, str(cause))
        else:
            messages.success(request, done)
            her.refresh_from_db()
            return redirect(her)
    context = {"participant": her, "form": form, "title": title, "lead": lead}
    return render(request, "pages/ask.html", context)


def correct_id(request: HttpRequest, study_id: str) -> HttpResponse:
    her = participant_or_404(request, study_id, Right.MANAGE)
    return _ask(
        request,
        her,
        lambda act, keyed: corrections.correct_study_id(act, her, keyed["study_id"]),
        title="Correct the ID",
        lead=f"Key the ID that should replace {her}. Each of her live forms takes it too.",
        done=f"Her ID is corrected. It was {her}.",
        base=NewIdForm,
    )


def correct_trial(request: HttpRequest, study_id: str) -> HttpResponse:
    her = participant_or_404(request, study_id, Right.MANAGE)
    return _ask(
        request,
        her,
        lambda act, keyed: corrections.correct_trial(act, her, keyed["trial"]),
        title="Correct the trial",
        lead=f"She is in {her.trial}. Any form of that trial must be voided or moved first.",
        done="Her trial is corrected.",
        trial=trial_field(),
    )


def transfer(request: HttpRequest, study_id: str) -> HttpResponse:
    her = participant_or_404(request, study_id, Right.MANAGE)
    return _ask(
        request,
        her,
        lambda act, keyed: corrections.transfer(act, her, keyed["site"]),
        title="Transfer to another site",
        lead=f"She is at {her.site}, which will no longer see her. Her forms keep their staff.",
        done=f"She is transferred from {her.site}.",
        site=site_field(account(request)),
    )


def _her_form(request: HttpRequest, study_id: str, slug: str) -> tuple[Participant, FormSpec]:
    her, spec = participant_or_404(request, study_id, Right.KEY), spec_or_404(slug)
    if spec.trial != her.trial:
        raise Http404
    return her, spec


def mark_not_done(request: HttpRequest, study_id: str, slug: str) -> HttpResponse:
    her, spec = _her_form(request, study_id, slug)
    return _ask(
        request,
        her,
        lambda act, _: not_done.mark_not_done(act, her, spec),
        title=f"Mark {spec.code} as not done",
        lead="Say why this form will not come. Keying it after all removes the mark.",
        done=f"Her {spec.code} is marked as not done.",
    )


def expect_again(request: HttpRequest, study_id: str, slug: str) -> HttpResponse:
    her, spec = _her_form(request, study_id, slug)
    return _ask(
        request,
        her,
        lambda act, _: not_done.expect_again(act, her, spec),
        title=f"Expect {spec.code} again",
        lead="This removes the mark that the form was not done.",
        done=f"Her {spec.code} is expected again.",
    )
