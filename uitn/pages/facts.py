"""Edit a participant's facts."""

import json
import re
from dataclasses import fields, replace
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from uitn.audit import trail
from uitn.audit.trail import Act, changes_between
from uitn.crf import kinds
from uitn.crf.facts import (
    END_REASON,
    END_REASONS,
    FACT_ITEMS,
    MEDICATION_KINDS,
    MEDICATIONS,
    MOST_MEDICATIONS,
    Facts,
    Medication,
    read_fact,
    read_facts,
)
from uitn.crf.unreadable import Unreadable
from uitn.pages import watching
from uitn.pages.wording import changes_shown
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.records.participants import changes_randomization, implausible, set_facts
from uitn.registry.roles import Right
from uitn.web.fields import ReadField, ReasonField
from uitn.web.lookups import account, participant_or_404
from uitn.web.meanwhile import Opened, follows_corrections

_MEDICATION_NAME = re.compile(rf"{MEDICATIONS}\.([0-9]{{1,3}})\.name")


def _read_seen(text: str) -> Facts:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    if isinstance(data, dict):
        facts, faults = read_facts(data)
        if not faults:
            return facts
    raise Unreadable("is not what this page sent. Open the page again.")


class FactsForm(forms.Form):
    reason = ReasonField(
        required=False,
        help_text="It is kept in the history. Needed to change a date of randomization.",
    )
    # Her facts when the page was opened, so that a change made since then is noticed.
    seen = ReadField(_read_seen, widget=forms.HiddenInput)

    def __init__(self, data: QueryDict | None, facts: Facts, seen: Facts, reason: str = "") -> None:
        initial = {key: getattr(facts, key) for key in FACT_ITEMS}
        super().__init__(
            data, initial=initial | {"seen": json.dumps(seen.as_data()), "reason": reason}
        )
        for key, item in FACT_ITEMS.items():
            self.fields[key] = ReadField(
                partial(read_fact, key), label=item.label, help_text=item.help, required=False
            )
            self.fields[key].widget.attrs["placeholder"] = item.kind.hint
        self.fields[END_REASON].widget = forms.Select(choices=[("", ""), *END_REASONS.items()])
        self.rows: list[tuple[str, str]] = []
        for number, medication in enumerate(facts.discharge_medications if not data else (), 1):
            self._add_row(str(number), medication)
        for match in filter(None, map(_MEDICATION_NAME.fullmatch, data or ())):
            self._add_row(match[1])
        if not data or not self.rows:
            self._add_row(str(len(self.rows) + 1))

    def _add_row(self, number: str, medication: Medication | None = None) -> None:
        name, kind = (f"{MEDICATIONS}.{number}.{part}" for part in ("name", "kind"))
        self.fields[name] = ReadField(kinds.TEXT.read, label="Name", required=False)
        self.fields[kind] = forms.ChoiceField(
            label="Kind", choices=[("", "Choose"), *MEDICATION_KINDS.items()], required=False
        )
        if medication:
            self.initial.update({name: medication.name, kind: medication.kind})
        self.rows.append((name, kind))

    def fact_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in FACT_ITEMS]

    def medication_fields(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[name], self[kind]) for name, kind in self.rows]

    def _medications(self) -> tuple[Medication, ...]:
        medications = []
        for name_key, kind_key in self.rows:
            if name_key in self.errors or kind_key in self.errors:
                continue
            name, kind = self.cleaned_data[name_key], self.cleaned_data[kind_key]
            if name and kind:
                medications.append(Medication(name, kind))
            elif name:
                self.add_error(kind_key, "Choose what kind of medication this is.")
            elif kind:
                self.add_error(name_key, "Key the medication’s name, or remove the row.")
        if len(medications) > MOST_MEDICATIONS:
            self.add_error(None, f"The limit is {MOST_MEDICATIONS} discharge medications.")
        return tuple(medications)

    def clean(self) -> None:
        values: dict[str, Any] = {key: self.cleaned_data.get(key) for key in FACT_ITEMS}
        self.facts = Facts(**values, discharge_medications=self._medications())
        for key, fault in implausible(self.facts).items():
            self.add_error(key, fault)
        seen, typed = self.cleaned_data.get("seen"), self.cleaned_data
        unexplained = "randomized" in typed and typed.get("reason") == ""
        if seen and unexplained and changes_randomization(seen, self.facts):
            self.add_error("reason", "Give a reason for changing the date of randomization.")


def _merged(seen: Facts, typed: Facts, current: Facts) -> Facts:
    """The current facts, with those that this user changed."""
    hers = {fact.name: getattr(typed, fact.name) for fact in fields(Facts)}
    return replace(current, **{key: new for key, new in hers.items() if new != getattr(seen, key)})


@follows_corrections
def edit_facts(request: HttpRequest, study_id: str) -> HttpResponse:
    opened = Opened(request)
    her = participant_or_404(request, study_id, Right.KEY)
    opened.watch(lambda: watching.changes_to(her))
    form = FactsForm(request.POST if request.method == "POST" else None, her.facts, her.facts)
    context: dict[str, Any] = {}
    if form.is_valid():
        facts, seen, reason = form.facts, form.cleaned_data["seen"], form.cleaned_data["reason"]
        # A confirmation holds only for the date that the warning was about.
        confirmed = request.POST.get("confirmed") == str(facts.randomized)
        act = Act(account(request), reason)
        try:
            with trail.writing():
                opened.check()
                set_facts(act, her, facts, based_on=seen, confirmed=confirmed and bool(reason))
        except NeedsConfirmation as warning:
            context["warning"] = warning
            form["reason"].help_text = "Say why the participant was randomized all the same."
            if confirmed:
                form.add_error("reason", "Give a reason to confirm the warning.")
        except Declined as cause:
            her.refresh_from_db()
            if theirs := changes_between(seen.as_data(), her.facts.as_data()):
                context["theirs"] = changes_shown(theirs)
                form = FactsForm(None, _merged(seen, facts, her.facts), her.facts, reason)
            elif not opened.missed:
                form.add_error(None, str(cause))
        else:
            changed = facts != her.facts
            news = (
                "The details are saved, and the forms rechecked." if changed else "Nothing changed."
            )
            messages.success(request, news)
            return redirect(her)
    context |= watching.page_context(her, opened)
    return render(request, "pages/facts.html", context | {"form": form})
