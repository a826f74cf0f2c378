"""A data manager's pages for choosing forms and keyers, and what other pages show of them."""

from collections.abc import Callable, Mapping
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records.acts import check_unlocked
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.seals import stopped
from uitn.records.states import Status, Step, allows
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.double_entry import choosing
from uitn.review.double_entry.models import EVERY_FORM, KEYING_ROUTE, UNSETTLED, SecondEntry, State
from uitn.review.double_entry.visibility import keyer_gone, named_for, visible_second_entries
from uitn.web.excerpts import excerpt
from uitn.web.fields import ReasonField
from uitn.web.lookups import account, record_or_404

_ROWS = 12
_SEEN = "_seen"  # what the page showed when it was opened


def _carry_stamp(form: forms.Form, entry: SecondEntry) -> None:
    form.fields[_SEEN] = forms.CharField(
        widget=forms.HiddenInput, required=False, initial=entry.stamp
    )


class SharesForm(forms.Form):
    def __init__(self, data: Any) -> None:
        super().__init__(data, initial=dict.fromkeys(catalogue.forms, 0) | choosing.shares())
        faults = ("required", "invalid", "min_value", "max_value")
        for code, spec in catalogue.forms.items():
            self.fields[code] = forms.IntegerField(
                label=f"{code} {spec.title}, percent",
                min_value=0,
                max_value=EVERY_FORM,
                widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off"}),
                error_messages=dict.fromkeys(faults, "Key a whole number from 0 to 100."),
            )
            self.fields[_SEEN + code] = forms.IntegerField(
                widget=forms.HiddenInput, required=False, initial=self.initial[code]
            )
        self.fields["reason"] = ReasonField(label="Reason (optional)", required=False)


class KeyerForm(forms.Form):
    def __init__(self, data: Any, record: Record) -> None:
        super().__init__(data)
        self.fields["keyer"] = forms.ModelChoiceField(
            choosing.keyers_for(record),
            label="Who keys it?",
            empty_label="Choose",
            help_text="A coordinator of the site or a data manager who never saved this form.",
            error_messages=dict.fromkeys(("required", "invalid_choice"), "Choose from the list."),
        )
        self.fields["reason"] = ReasonField(label="Reason (optional)", required=False)


class CancelForm(forms.Form):
    reason = ReasonField(label="Why is it canceled?")


def entry_or_404(request: HttpRequest, pk: int, right: Right) -> SecondEntry:
    user = account(request)
    found = visible_second_entries(user).select_related("record__participant__site", "keyer")
    entry = get_object_or_404(found, pk=pk)
    user.require(right, entry.record.participant.site_id)
    return entry


def _ask(
    request: HttpRequest,
    form: forms.Form,
    perform: Callable[[Act], SecondEntry | str],
    template: str,
    afresh: Mapping[str, object] | None = None,
    **shown: object,
) -> HttpResponse:
    """`afresh` has the fields' values for a page that has told her of another's change."""
    if form.is_valid():
        try:
            return redirect(perform(Act(account(request), form.cleaned_data["reason"])))
        except Declined as declined:
            form.add_error(None, str(declined))
            if afresh and isinstance(declined, choosing.Overtaken):
                form.data = {**request.POST.dict(), **afresh}
    return render(request, f"double_entry/{template}.html", {"form": form} | shown)


def shares(request: HttpRequest) -> HttpResponse:
    account(request, Right.MANAGE)
    form = SharesForm(request.POST or None)

    def perform(act: Act) -> str:
        percents = {code: form.cleaned_data[code] for code in catalogue.forms}
        seen = {code: form.cleaned_data[_SEEN + code] for code in catalogue.forms}
        based_on = {code: percent for code, percent in seen.items() if percent is not None}
        changed = choosing.set_shares(act, percents, based_on)
        messages.success(request, "The shares are saved." if changed else "Nothing changed.")
        return "double-entry-shares"

    acts = TrailEntry.objects.filter(subject=choosing.SHARES.kind).select_related("user")
    afresh = {_SEEN + code: now for code, now in form.initial.items()}
    for code, now in form.initial.items():
        if request.POST.get(code) == request.POST.get(_SEEN + code):  # She left it alone.
            afresh[code] = now
    return _ask(request, form, perform, "shares", afresh, acts=acts.order_by("-id")[:_ROWS])


def _named(request: HttpRequest, entry: SecondEntry, keyer: Account) -> SecondEntry | str:
    messages.success(request, f"{keyer} is to key {entry.record}, and cannot see it until then.")
    return "home" if keyer == request.user else entry


def choose(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record = record_or_404(request, study_id, slug, pk, Right.MANAGE)
    try:
        check_unlocked(record.participant)
        choosing.check_choosable(record)
    except Declined as declined:
        messages.error(request, str(declined))
        return redirect(record)
    form = KeyerForm(request.POST or None, record)

    def perform(act: Act) -> SecondEntry | str:
        keyer = form.cleaned_data["keyer"]
        return _named(request, choosing.choose(act, record, keyer), keyer)

    return _ask(request, form, perform, "keyer", record=record)


def name_keyer(request: HttpRequest, pk: int) -> HttpResponse:
    entry = entry_or_404(request, pk, Right.MANAGE)
    form = KeyerForm(request.POST or None, entry.record)
    _carry_stamp(form, entry)

    def perform(act: Act) -> SecondEntry | str:
        choosing.name_keyer(
            act, entry, form.cleaned_data["keyer"], form.cleaned_data[_SEEN] or None
        )
        return _named(request, entry, form.cleaned_data["keyer"])

    return _ask(
        request, form, perform, "keyer", {_SEEN: entry.stamp}, record=entry.record, entry=entry
    )


def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    entry = entry_or_404(request, pk, Right.MANAGE)
    form = CancelForm(request.POST or None)
    _carry_stamp(form, entry)

    def perform(act: Act) -> SecondEntry:
        choosing.cancel(act, entry, form.cleaned_data[_SEEN] or None)
        messages.success(request, "The second entry is canceled.")
        return entry

    return _ask(request, form, perform, "cancel", {_SEEN: entry.stamp}, record=entry.record)


def second_entry_of(user: Account, record: Record) -> dict[str, Any]:
    """For the page of a form that she may see."""
    latest = record.second_entries.order_by("id").last()
    free = record.finished and not (latest and latest.state in UNSETTLED)
    offered = free and user.may(Right.MANAGE) and allows(record.status, Step.EDIT)
    return {"second_entry": latest, "may_key_twice": offered}


def forms_to_key_again(user: Account) -> dict[str, Any]:
    waiting = named_for(user).filter(state=State.WAITING).defer("document")
    begun = Exists(user.drafts.filter(route=KEYING_ROUTE, record=OuterRef("record")))
    entries = waiting.annotate(begun=begun, locked=stopped("record__participant")).order_by(
        "locked", "id"
    )
    return excerpt("entries", entries, _ROWS) | {"unlocked": entries.filter(locked=False)}


def second_entries_to_manage(user: Account) -> dict[str, Any]:
    unsettled = visible_second_entries(user).filter(state__in=UNSETTLED)
    hers = unsettled.filter(~Q(state=State.WAITING) | keyer_gone())
    hers = hers.select_related("record__participant").defer("document")
    entries = hers.annotate(locked=stopped("record__participant")).order_by("locked", "id")
    unlocked = entries.filter(locked=False).exclude(
        state=State.DIFFERING, record__status=Status.LOCKED
    )
    return excerpt("entries", entries) | {"unlocked": unlocked}
