"""A page that shows what a change would do before it saves it."""

import json
from typing import Any

from django import forms

from uitn.crf.wording import digest_of
from uitn.web.fields import ReasonField


def mark_of(*shown: object) -> str:
    """Differs once either her typing or what is stored does, so she saves only what she saw."""
    return digest_of(json.dumps(shown, sort_keys=True, default=str))


class PreviewedForm(forms.Form):
    """Its fields send back what they opened with, so that it undoes no change made meanwhile."""

    reason = ReasonField(required=False)

    def add(self, name: str, field: forms.Field, initial: Any) -> None:
        field.initial, field.show_hidden_initial = initial, True
        if isinstance(field, forms.BooleanField):
            field.widget.attrs["class"] = "form-check-input"
        else:
            field.widget.attrs["class"] = "form-control"
        self.fields[name] = field

    def saves(self, mark: str) -> bool:
        return self.data.get("save") == mark
