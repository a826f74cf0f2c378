"""Enrol a participant."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit.trail import Act
from uitn.crf.catalogue import Trial
from uitn.records import participants
from uitn.records.errors import Declined
from uitn.records.visibility import visible_participants, visible_sites
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.web.fields import StudyIdField
from uitn.web.lookups import account


class NewIdForm(forms.Form):
    """An ID has no check digit, so a new one is keyed twice."""

    study_id = StudyIdField(help_text="Scan the ID label, or key the eight digits.")
    study_id_again = StudyIdField(
        "Study ID again", help_text="Read it from the paper once more. A scan fills this in."
    )

    class Media:
        js = ("js/scan.js",)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        empty = "study_id_again" if self.initial.get("study_id") else "study_id"
        self.fields[empty].widget.attrs["autofocus"] = not self.is_bound

    def clean_study_id(self) -> str:
        try:
            return participants.free_study_id(self.cleaned_data["study_id"])
        except Declined as cause:
            raise forms.ValidationError(str(cause)) from None

    def clean_study_id_again(self) -> str:
        first: str | None = self.cleaned_data.get("study_id")
        again: str = self.cleaned_data["study_id_again"]
        if first and first != again:
            raise forms.ValidationError(f"{again} differs from {first}. Check both with the paper.")
        return again


def trial_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        choices=Trial.choices,
        widget=forms.RadioSelect,
        error_messages={"required": "Choose the trial."},
    )


def site_field(user: Account) -> forms.Field:
    sites = visible_sites(user, Right.KEY)
    choice = "Choose one of the sites in the list."
    return forms.ModelChoiceField(
        sites,
        to_field_name="code",
        empty_label=None if sites.count() == 1 else "Choose a site",
        error_messages={"required": choice, "invalid_choice": choice},
    )


class EnrolForm(NewIdForm):
    trial = trial_field()

    def __init__(self, user: Account, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.user = user
        self.fields["site"] = site_field(user)
        self.fields["screened_before_as"] = StudyIdField(
            "Earlier study ID (optional)",
            required=False,
            help_text="An earlier screening under another ID is linked to this one.",
        )

    def clean_screened_before_as(self) -> Participant | None:
        study_id = self.cleaned_data["screened_before_as"]
        if not study_id:
            return None
        earlier = visible_participants(self.user).filter(study_id=study_id).first()
        if earlier is None:
            raise forms.ValidationError(f"No participant {study_id} is enrolled at your sites.")
        return earlier


def enrol(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.KEY)
    posted = request.POST if request.method == "POST" else None
    form = EnrolForm(user, posted, initial={"study_id": request.GET.get("study_id")})
    if form.is_valid():
        keyed = form.cleaned_data
        try:
            participant = participants.enrol(
                Act(user),
                keyed["study_id"],
                keyed["trial"],
                keyed["site"],
                keyed["screened_before_as"],
            )
        except Declined as cause:
            form.add_error(None, str(cause))
        else:
            messages.success(request, f"{participant} is enrolled in {participant.trial}.")
            return redirect(participant)
    return render(request, "pages/enrol.html", {"form": form})
