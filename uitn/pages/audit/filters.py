"""The audit browser's filters, and the entries that they leave."""

import re
from datetime import date, datetime, time
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import Contains, Regex
from django.http import QueryDict
from django.utils import timezone

from uitn.audit.models import TrailEntry
from uitn.crf import catalogue, kinds
from uitn.crf.unreadable import quoted
from uitn.pages.audit.items import Target, targets
from uitn.records import history, participant_trail
from uitn.records.models import Record
from uitn.records.visibility import visible_entries, visible_participants, visible_records
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.review.reports.filters import Choice, FormFilters, matching
from uitn.web.fields import ReadField, TypedDateField, not_after_today, not_too_early

SYSTEM = "(system)"  # No username has brackets.
CLINICAL = ("participant", "form", "item")


def _on(day: date | None, clock: time) -> datetime | None:
    return timezone.make_aware(datetime.combine(day, clock)) if day else None


def _of_form(code: str) -> Q:
    return Q(Exists(Record.objects.filter(pk=OuterRef("record_pk"), form=code)))


def _about(target: Target) -> Q:
    named = Q(patterns__contains=f" {target.pattern} ")
    named |= Q(patterns__contains=f" {history.STAFF}{target.pattern} ")
    changes = Cast("change_data", TextField())
    if target.path:
        named &= Q(Contains(changes, f'"{target.path}"'))
    elif target.day:
        steps = target.pattern.split(".")[1:]
        named &= Q(Regex(changes, '"' + re.escape(target.day) + r"\.[0-9]+\.".join(steps) + '"'))
    return Q(subject=history.SUBJECT) & named & _of_form(target.form)


class AuditFilters(FormFilters):
    site = None  # type: ignore[assignment]
    item = ReadField(
        kinds.TEXT.read, required=False, widget=forms.TextInput({"placeholder": "Number or path"})
    )
    by = Choice()
    since = TypedDateField(
        label="From", required=False, validators=[not_too_early, not_after_today]
    )
    until = TypedDateField(label="To", required=False, validators=[not_too_early])

    def __init__(self, user: Account, query: QueryDict) -> None:
        super().__init__(user, query)
        self.fields["by"].label = "User"
        if not user.may(Right.SEE):
            for name in CLINICAL:
                del self.fields[name]

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        accounts = Account.objects.all()
        if not self.user.may(Right.READ_REGISTRY):
            colleagues = Q(sites__in=self.user.site_ids) | Q(is_data_manager=True)
            accounts = accounts.filter(colleagues).distinct()
        names = accounts.values_list("username", flat=True)
        return {
            "form": [(code, code) for code in catalogue.forms],
            "by": [*((name, name) for name in names), (SYSTEM, "The system")],
        }

    def clean_item(self) -> list[Target]:
        typed, form = self.cleaned_data["item"], self.cleaned_data.get("form")
        if not typed:
            return []
        if found := targets(typed, [catalogue.forms[form]] if form else catalogue.forms.values()):
            return found
        raise forms.ValidationError(
            f"{quoted(typed)} is not an item of {form or 'any form'}."
            " Give its number on the paper, or its path."
        )

    def clean(self) -> dict[str, Any]:
        chosen = self.cleaned_data
        if chosen.get("since") and chosen.get("until") and chosen["until"] < chosen["since"]:
            self.add_error("until", "This is before the From date.")
        return chosen

    def forms_of_participant(self) -> QuerySet[Record]:
        hers = visible_records(self.user).filter(
            participant__study_id=self.cleaned_data.get("participant", "")
        )
        return hers.select_related("participant").order_by("form", "created_at")

    def _of_participant(self, her: Participant) -> Q:
        """Whatever is about a form goes with the form, whoever held it at the time."""
        ids = [str(record.pk) for record in self.forms_of_participant()]
        past = TrailEntry.objects.filter(subject=history.SUBJECT, subject_id__in=ids)
        # Naming all who have held her forms lets an index find the entries.
        holders = {her.pk, *past.values_list("participant_pk", flat=True)}
        own = Q(participant_pk=her.pk, record_pk__isnull=True)
        return Q(participant_pk__in=holders) & (own | Q(subject_id__in=ids))

    def entries(self) -> QuerySet[TrailEntry]:
        chosen = self.cleaned_data
        # The trail has nothing after today, and the end of the year 9999 has no time in UTC.
        until = chosen["until"] and min(chosen["until"], timezone.localdate())
        wanted = matching(at__gte=_on(chosen["since"], time.min), at__lte=_on(until, time.max))
        wanted &= Q(user=None) if chosen["by"] == SYSTEM else matching(user__username=chosen["by"])
        if study_id := chosen.get("participant"):
            wanted &= self._of_participant(visible_participants(self.user).get(study_id=study_id))
        if items := chosen.get("item"):
            wanted &= Q(*map(_about, items), _connector=Q.OR)
        elif code := chosen.get("form"):
            # Marks of "not done" are hers, under the form's code.
            marks = Q(subject=participant_trail.SUBJECT, patterns=f" {code} ")
            wanted &= _of_form(code) | marks
        found = visible_entries(self.user).filter(wanted)
        return found.select_related("user").order_by("-at", "-id")
