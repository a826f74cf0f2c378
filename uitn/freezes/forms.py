"""What the pages ask for."""

from typing import Any

from django import forms
from django.http import QueryDict

from uitn.crf import catalogue
from uitn.exporting.formats import FORMATS
from uitn.freezes import making
from uitn.freezes.changes import KINDS, Change
from uitn.freezes.models import LONGEST_NAME, Freeze
from uitn.records.errors import Declined
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account
from uitn.web.fields import StudyIdField

_LISTED = {"invalid_choice": "Choose from the list.", "required": "Choose from the list."}


def _choice(label: str, blank: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=[("", blank), *choices], required=False, error_messages=_LISTED
    )


class FreezeForm(forms.Form):
    name = forms.CharField(
        help_text="Such as “DSMB March”. It cannot be changed.",
        required=False,
        widget=forms.TextInput({"maxlength": LONGEST_NAME, "autocomplete": "off"}),
    )
    trial = _choice("Trial", "Both trials", [(each, each) for each in catalogue.Trial.values])
    formats = forms.MultipleChoiceField(
        label="Formats to keep beside CSV and JSON",
        choices=[(name, each.label) for name, each in FORMATS.items() if name not in making.ALWAYS],
        required=False,
        widget=forms.CheckboxSelectMultiple,
        error_messages=_LISTED,
    )

    def __init__(self, user: Account, data: QueryDict | None) -> None:
        super().__init__(data)
        sites = [(site.pk, str(site)) for site in visible_sites(user)]
        self.fields["site"] = _choice("Site", "All sites", sites)

    def clean_name(self) -> str:
        try:
            return making.free_name(self.cleaned_data["name"])
        except Declined as cause:
            raise forms.ValidationError(str(cause)) from None


class ChangeFilters(forms.Form):
    _NARROWING = ("change", "site", "form", "participant")

    def __init__(self, user: Account, freezes: list[Freeze], data: dict[str, str]) -> None:
        super().__init__(data)
        names = [(each.name, each.name) for each in freezes]
        unknown = dict.fromkeys(_LISTED, "There is no such freeze. Choose from the list.")
        self.fields |= {
            "since": forms.ChoiceField(label="Since", choices=names, error_messages=unknown),
            "until": _choice("Until", "Now", names),
            "change": _choice("Change", "All", KINDS.items()),
            "site": _choice("Site", "All", [(s.code, str(s)) for s in visible_sites(user)]),
            "form": _choice("Form", "All", [(code, code) for code in catalogue.forms]),
            "participant": StudyIdField(required=False),
        }

    def lets_through(self, change: Change) -> bool:
        return all(self.cleaned_data[key] in ("", change[key]) for key in self._NARROWING)
