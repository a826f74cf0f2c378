"""What a monitor asks of a sample, and a reader of the rates."""

from typing import Any

from django import forms

from uitn.crf.catalogue import Trial
from uitn.monitoring.sampling import last_drawn
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.reports.filters import Choice
from uitn.web.fields import TypedDateField, not_too_early


class _Period(forms.Form):
    trial = Choice(Trial.choices)
    first_day = TypedDateField(label="Forms dated from", required=False, validators=[not_too_early])
    last_day = TypedDateField(label="Forms dated to", required=False, validators=[not_too_early])

    def clean(self) -> dict[str, Any]:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", "The period ends before it begins.")
        return self.cleaned_data


class RateFilters(_Period):
    forms_counted = Choice([("random", "Drawn at random")])


class SampleForm(_Period):
    size = forms.IntegerField(
        label="Forms at random",
        initial=10,
        min_value=1,
        max_value=500,
        widget=forms.TextInput({"inputmode": "numeric"}),
    )
    with_deciding = forms.BooleanField(
        label="Add every form that decided an eligibility", required=False
    )
    after = forms.IntegerField(min_value=0, widget=forms.HiddenInput)

    def __init__(self, user: Account, data: Any) -> None:
        super().__init__(data, initial={"after": last_drawn(user)})
        site = forms.ModelChoiceField(visible_sites(user, Right.AUDIT), empty_label=None)
        self.fields = {"site": site, **self.fields}
