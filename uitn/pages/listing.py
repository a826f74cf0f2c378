"""The list of participants, and the search box."""

import re
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.crf.catalogue import Eligibility, Trial
from uitn.crf.texts import ID_DIGITS, read_study_id, without_id_separators
from uitn.crf.unreadable import Unreadable
from uitn.records.participant_trail import once_known_as
from uitn.records.standings import standing_today
from uitn.records.states import Status
from uitn.records.visibility import (
    HIDDEN,
    visible_participants,
    visible_records,
    visible_sites,
)
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.web.fields import ReadField
from uitn.web.lookups import account
from uitn.web.paging import page_of

ANY = [("", "All")]


def read_part_of_id(text: str) -> str:
    digits = without_id_separators(text)
    if re.fullmatch("[0-9]+", digits) and len(digits) < ID_DIGITS:
        return digits
    return read_study_id(text)


class Filters(forms.Form):
    q = ReadField(read_part_of_id, label="Study ID, or part", required=False)
    site = forms.ChoiceField(required=False)
    trial = forms.ChoiceField(choices=ANY + Trial.choices, required=False)
    standing = forms.ChoiceField(
        label="Eligibility", choices=ANY + Eligibility.choices, required=False
    )
    randomized = forms.ChoiceField(
        choices=[*ANY, ("not-eligible", "Not shown as eligible")], required=False
    )
    keyed = forms.ChoiceField(
        label="Forms",
        choices=[*ANY, ("incomplete", "Some incomplete"), ("none", "None keyed")],
        required=False,
    )

    def __init__(self, user: Account, data: Any) -> None:
        super().__init__(data)
        self.user = user
        sites = [(site.code, str(site)) for site in visible_sites(user)]
        self.fields["site"] = forms.ChoiceField(choices=ANY + sites, required=False)

    def matches(self) -> QuerySet[Participant]:
        """None at all if a filter cannot be read, since ignoring it would mislead."""
        found = visible_participants(self.user).order_by("study_id")
        if not self.is_valid():
            return found.none()
        asked = self.cleaned_data
        lookups = {
            "study_id__contains": asked["q"],
            "site__code": asked["site"],
            "trial": asked["trial"],
            "today": asked["standing"],
        }
        found = found.annotate(today=standing_today(self.user))
        found = found.filter(**{lookup: value for lookup, value in lookups.items() if value})
        if asked["randomized"]:
            found = found.exclude(randomized=None).exclude(today__in=(Eligibility.ELIGIBLE, HIDDEN))
        live = visible_records(self.user).exclude(status=Status.VOIDED)
        hers = live.filter(participant=OuterRef("pk"))
        if asked["keyed"] == "incomplete":
            found = found.filter(Exists(hers.filter(status=Status.INCOMPLETE)))
        elif asked["keyed"] == "none":
            found = found.filter(~Exists(hers))
        return found.select_related("site", "standing").prefetch_related(
            Prefetch("records", live.order_by("form", "activity_on"), to_attr="live_records")
        )


def participants(request: HttpRequest) -> HttpResponse:
    filters = Filters(account(request, Right.SEE), request.GET)
    page = page_of(request, filters.matches())
    return render(request, "pages/participants.html", {"filters": filters, "page": page})


def find(request: HttpRequest) -> HttpResponse:
    """Open the participant with this ID; failing that, list those whose ID holds these digits."""
    user = account(request, Right.SEE)
    try:
        study_id = read_study_id(request.GET.get("q", ""))
    except Unreadable:
        return participants(request)
    if found := visible_participants(user).filter(study_id=study_id).first():
        return redirect(found)
    corrected = once_known_as(study_id, visible_participants(user))
    context = {"study_id": study_id, "corrected": corrected}
    return render(request, "pages/not_enrolled.html", context)
