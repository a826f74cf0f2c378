"""Tell the administrator what a change of certifications affects, before it is stored."""

import hashlib
from collections.abc import Sequence
from typing import Any

from django import forms

from uitn.crf.rules import counted
from uitn.pages.wording import CERTIFICATION_DATES
from uitn.records.uncovering import forms_uncovered
from uitn.registry.models import Certification, Staff

_TERMS = ("skill", *CERTIFICATION_DATES)


class ConfirmsImpact:
    """For a form or a formset. admin/impact.html shows `impact`, and posts its token back."""

    data: Any
    impact: dict[str, Any] | None = None

    def confirm_impact(
        self, staff: Staff, rows: Sequence["forms.ModelForm[Certification]"]
    ) -> None:
        changed = [row for row in rows if set(_TERMS).intersection(row.changed_data)]
        stored = [row for row in changed if not row.instance._state.adding]
        if not stored:
            return
        terms = [{name: row.cleaned_data[name] for name in _TERMS} for row in changed]
        proposed = zip(changed, terms, strict=True)
        count = forms_uncovered(staff, [Certification(pk=r.instance.pk, **t) for r, t in proposed])
        withdraws = any(
            "withdrawn_from" in row.changed_data and row.cleaned_data["withdrawn_from"]
            for row in stored
        )
        # A confirmation holds only for the values, and the count, that she was shown.
        token = hashlib.sha256(repr((terms, count)).encode()).hexdigest()
        if (count or withdraws) and self.data.get("impact") != token:
            what = "withdrawal" if withdraws else "change"
            said = f"This {what} affects {counted(count, 'form')}."
            self.impact = {"said": said, "count": count, "token": token, "what": what}
            raise forms.ValidationError(f"Nothing is saved yet. Confirm the {what} above.")
