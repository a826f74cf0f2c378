"""Tell the administrator what a change affects, and what looks like a slip, before it is stored."""

import hashlib
from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from django import forms

from uitn.crf.rules import counted
from uitn.pages.wording import CERTIFICATION_DATES
from uitn.records.uncovering import forms_uncovered
from uitn.registry import doubts
from uitn.registry.models import Certification, Staff

_TERMS = ("skill", *CERTIFICATION_DATES)


class ConfirmsImpact:
    """For a form or a formset. admin/impact.html shows `impact`, and posts its token back."""

    data: Any
    impact: dict[str, Any] | None = None
    confirmed = ""  # The token is kept while the page asks about something else.

    def confirm_impact(
        self, staff: Staff, rows: Sequence["forms.ModelForm[Certification]"]
    ) -> None:
        changed = [row for row in rows if set(_TERMS).intersection(row.changed_data)]
        stored = [row for row in changed if not row.instance._state.adding]
        stored_date = Staff.objects.filter(pk=staff.pk).values_list("leaving_date", flat=True)
        leaves = staff.leaving_date not in (None, stored_date.first())
        if not (changed or leaves):
            return
        terms = [{name: row.cleaned_data[name] for name in _TERMS} for row in changed]
        pairs = zip(changed, terms, strict=True)
        proposed = [Certification(pk=row.instance.pk or uuid4(), **typed) for row, typed in pairs]
        held = list(Certification.objects.filter(staff=staff.pk))
        after = {each.pk: each for each in (*held, *proposed)}.values()
        doubted = doubts.about_certifications(held, proposed)
        doubted += doubts.about_leaving(staff.leaving_date, after if leaves else proposed)
        leaves &= not staff._state.adding
        count = forms_uncovered(staff, proposed) if stored or leaves else 0
        withdraws = any(
            "withdrawn_from" in row.changed_data and row.cleaned_data["withdrawn_from"]
            for row in stored
        )
        if count or withdraws or leaves:
            what = "leaving date" if leaves else "withdrawal" if withdraws else "change"
            said = f"This {what} affects {counted(count, 'form')}."
            self._ask(what, (terms, staff.leaving_date), said=said, count=count, doubts=doubted)
        elif doubted:
            self._ask("certification", terms, said="Check the dates first.", doubts=doubted)

    def confirm_person(self, staff: Staff) -> None:
        if doubted := doubts.about_staff(staff, Staff.objects.all()):
            terms = (staff.name, staff.initials)
            self._ask("namesake", terms, said="Is this someone else?", doubts=doubted)

    def _ask(self, what: str, terms: object, **shown: Any) -> None:
        # A confirmation holds only for the values, the count and the doubts that she was shown.
        token = hashlib.sha256(repr((terms, shown)).encode()).hexdigest()
        if token in self.data.getlist("impact"):
            self.confirmed = token
        else:
            self.impact = shown | {"token": token, "what": what}
            raise forms.ValidationError(f"Nothing is saved yet. Confirm the {what} above.")
