"""The filters that reports share."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.db.models import Q
from django.http import QueryDict

from uitn.crf import catalogue
from uitn.records.visibility import visible_participants, visible_sites
from uitn.registry.models import Account
from uitn.web.fields import StudyIdField

UNKNOWN_PARTICIPANT = "unknown_participant"


class Choice(forms.ChoiceField):
    """One of a list; `blank` is the words for choosing none, if that is offered."""

    def __init__(self, choices: Iterable[tuple[str, str]] = (), blank: str | None = "All") -> None:
        messages = {"invalid_choice": "Choose one from the list."}
        super().__init__(required=False, error_messages=messages)
        self.blank = blank
        self.offer(choices)

    def offer(self, choices: Iterable[tuple[str, str]]) -> None:
        self.choices = [("", self.blank), *choices] if self.blank else list(choices)


class Filters(forms.Form):
    def __init__(self, user: Account, query: QueryDict) -> None:
        super().__init__(query)
        self.user = user
        for name, choices in self.choices().items():
            field = self.fields[name]
            assert isinstance(field, Choice)
            field.offer(choices)

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        """By filter, the lists that are not known until a request comes."""
        return {}


class ParticipantFilters(Filters):
    """For a report whose rows each belong to some participant."""

    participant = StudyIdField(label="Participant", required=False, help_text="")
    site = Choice()

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        return {"site": [(site.code, str(site)) for site in visible_sites(self.user)]}

    def clean_participant(self) -> Any:
        study_id = self.cleaned_data["participant"]
        if study_id and not visible_participants(self.user).filter(study_id=study_id).exists():
            raise forms.ValidationError("Nobody at your sites has this ID.", UNKNOWN_PARTICIPANT)
        return study_id


class FormFilters(ParticipantFilters):
    """For a report whose rows each belong to a form."""

    form = Choice()

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        return super().choices() | {"form": [(code, code) for code in catalogue.forms]}


class TrialFilters(FormFilters):
    """For a report to which the close-out checklist leads."""

    trial = Choice(catalogue.Trial.choices)
    field_order = ("participant", "site", "trial")


def in_words(values: Iterable[str]) -> list[tuple[str, str]]:
    return [(value, value.replace("-", " ").capitalize()) for value in values]


def by_title(titles: Mapping[str, str]) -> list[tuple[str, str]]:
    return sorted(titles.items(), key=lambda rule: rule[1].casefold())


def matching(**lookups: object) -> Q:
    """Those of the lookups whose filter was given a value."""
    return Q(**{lookup: value for lookup, value in lookups.items() if value not in (None, "")})
