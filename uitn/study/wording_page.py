"""The wording of the forms: their versions, and a new one."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.catalogue import FormSpec
from uitn.crf.dates import show_date
from uitn.crf.items import Item, printed_number
from uitn.records import wordings
from uitn.records.errors import Declined
from uitn.registry.roles import Right
from uitn.study import rewording
from uitn.study.previewing import PreviewedForm, mark_of
from uitn.web.fields import ReadField, TypedDateField
from uitn.web.lookups import account, spec_or_404


class _Words(ReadField):
    blank = ""

    def __init__(self, part: str, **options: Any) -> None:
        super().__init__(partial(rewording.read_words, longest=rewording.LONGEST[part]), **options)


def _not_past(day: date) -> None:
    if day < timezone.localdate():
        raise forms.ValidationError(
            f"{show_date(day)} has passed. Stored forms keep their wording, so give today or later."
        )


def _field(part: str, value: Any, label: str) -> tuple[forms.Field, Any]:
    if part == "confirmed":
        return forms.BooleanField(label=label, required=False), value
    if part == "codes":
        lines = forms.Textarea(attrs={"rows": min(len(value), 5), "aria-label": label})
        field = ReadField(rewording.read_codes, label=label, widget=lines)
        return field, wordings.codes_in_words(value, "\n")
    box = forms.TextInput(attrs={"aria-label": label})
    return _Words(part, label=label, required=part == "label", widget=box), value


class _WordingForm(PreviewedForm):
    name = _Words("name", label="Name of this version")
    first_day = TypedDateField(label="First day", validators=[_not_past])

    def __init__(self, spec: FormSpec, data: Any) -> None:
        super().__init__(data, initial={"first_day": timezone.localdate()})
        self.rows, self._places = [], {}
        layout = spec.layout(rewording.latest_wording(spec))
        for key, member in rewording.members_of(layout.root):
            row: dict[str, Any] = {"number": printed_number(member), "key": key, "item": member}
            for part, value in rewording.parts_of(spec, key, member).items():
                name = f"{key}-{part}"
                self.add(name, *_field(part, value, f"{key} {part}"))
                row[part], self._places[name] = self[name], (key, part)
            self.rows.append(row)

    @property
    def wanted(self) -> rewording.Edits:
        edits: dict[str, dict[str, Any]] = defaultdict(dict)
        for name in self._places.keys() & self.changed_data:
            key, part = self._places[name]
            edits[key][part] = self.cleaned_data[name]
        return edits


def _versions(spec: FormSpec) -> Iterator[tuple[rewording.Version, str]]:
    """The newest first, each with how it stands."""
    today, replaced_on = timezone.localdate(), date.max
    for version in reversed(rewording.versions_of(spec)):
        if replaced_on <= max(today, version.first_day):
            yield version, "Replaced"
        else:
            yield version, "In use" if version.first_day <= today else "Waiting"
        replaced_on = min(replaced_on, version.first_day)


def _provisional(spec: FormSpec) -> int:
    members = rewording.members_of(spec.layout(wordings.in_force(spec)).root)
    return sum(isinstance(each, Item) and each.provisional for _, each in members)


def listing(request: HttpRequest) -> HttpResponse:
    account(request, Right.MANAGE)
    found = [(spec, list(_versions(spec)), _provisional(spec)) for spec in catalogue.forms.values()]
    return render(request, "study/wordings.html", {"forms": found})


def edit(request: HttpRequest, slug: str) -> HttpResponse:
    user, spec = account(request, Right.MANAGE), spec_or_404(slug)
    form = _WordingForm(spec, request.POST if request.method == "POST" else None)
    context: dict[str, Any] = {"spec": spec, "form": form}
    if not form.is_valid():
        return render(request, "study/wording.html", context)
    given = form.cleaned_data
    # A save holds the lock from reading the last version, so that it builds on that one.
    with trail.writing() if "save" in request.POST else nullcontext():
        version = rewording.next_version(spec, given["name"], given["first_day"], form.wanted)
        changes, last = rewording.changes_by(version), rewording.versions_of(spec)[-1:]
        mark = mark_of(version.text, changes)
        try:
            if last != [version]:  # which it is, if the page was sent twice
                if not changes and all(each.first_day <= timezone.localdate() for each in last):
                    raise Declined("Nothing differs from the present wording.")
                if form.saves(mark):
                    rewording.save_version(Act(user, given["reason"]), version)
            if last == [version] or form.saves(mark):
                said = (
                    f"New {spec.code} forms get this wording from {show_date(version.first_day)}."
                )
                messages.success(request, f"The version is saved. {said}")
                return redirect("wordings")
        except Declined as declined:
            form.add_error(None, str(declined))
    if changes or not form.errors:
        context |= {"mark": mark, "changes": [(c.key, c.old, c.new) for c in changes]}
    return render(request, "study/wording.html", context | {"version": version})
