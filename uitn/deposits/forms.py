from typing import Any

from django import forms

from uitn.crf import kinds
from uitn.crf.catalogue import Trial
from uitn.deposits.models import Decision
from uitn.freezes.visibility import visible_freezes
from uitn.registry.models import Account
from uitn.web.fields import ReadField

WAITING, _REVIEWED, DOUBTFUL = "waiting", "reviewed", "doubtful"


class CutForm(forms.Form):
    trial = forms.ChoiceField(choices=[(each, each) for each in Trial.values])

    def __init__(self, user: Account, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        frozen = [(each.name, f"Freeze: {each.name}") for each in visible_freezes(user)]
        self.fields["freeze"] = forms.ChoiceField(
            label="Data", required=False, choices=[("", "As it is now"), *frozen]
        )


class TextsForm(CutForm):
    show = forms.ChoiceField(
        choices=(
            (WAITING, "Not yet reviewed"),
            (_REVIEWED, "Reviewed"),
            (DOUBTFUL, "Reviewed, with a warning"),
        )
    )


class ReviewForm(forms.Form):
    """One text's row. Its prefix is the text's id."""

    decision = forms.ChoiceField(choices=Decision.choices, required=False)
    rewritten = ReadField(kinds.TEXT.read, required=False)
    basis = forms.CharField()
    confirmed = forms.BooleanField(required=False)
