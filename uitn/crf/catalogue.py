"""The catalogue of forms. A form's package registers here all that the rest needs of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from django.core.exceptions import ImproperlyConfigured
from django.db import models

from uitn.crf.answers import Answers
from uitn.crf.facts import Facts
from uitn.crf.layout import Layout, build_layout
from uitn.crf.measures import Measure
from uitn.crf.printouts import Printout
from uitn.crf.rules import Rule
from uitn.crf.schedule import Expected
from uitn.crf.wording import Wording, current_wording

if TYPE_CHECKING:
    from uitn.crf.samples import Sampler


class Trial(models.TextChoices):
    BE_DRI = "BE-DRI", "BE-DRI"
    SISTER = "SISTEr", "SISTEr"


class Eligibility(models.TextChoices):
    ELIGIBLE = "eligible"
    INELIGIBLE = "ineligible"
    UNDETERMINED = "undetermined"


@dataclass(frozen=True)
class Verdict:
    eligibility: Eligibility
    reason: str
    good_until: date | None = None
    cause: str = ""  # of being ineligible: one of its form's `causes`


@dataclass(frozen=True)
class Deviation:
    whose: str
    description: str


@dataclass(frozen=True)
class Assessed:
    """A live form after checking, as a participant's standing needs it."""

    code: str
    answers: Answers
    complete: bool
    verdict: Verdict | None
    doubts: Sequence[str]  # its unwaived errors that bear on the verdict


@dataclass(eq=False)
class FormSpec:
    code: str
    title: str
    trial: Trial
    model: type[models.Model]
    rules: list[Rule]
    # The items that date the activity; the first one that is answered counts.
    activity: Sequence[str]
    # The items that tell two copies apart, and order them. Empty: one for a participant.
    repeat_key: Sequence[str] = ()
    verdict: Callable[[Answers, Facts], Verdict] | None = None
    causes: Sequence[str] = ()  # for which the verdict can be ineligible
    invalid: Callable[[Answers], bool] | None = None
    deviation: Callable[[Answers], Deviation | None] | None = None
    expected: Expected | None = None
    sample: Sampler | None = None
    printouts: Sequence[Printout] = ()
    measures: Sequence[Measure] = ()
    # The code of the form from which its change is reckoned: the one other that its rules may read.
    baseline: str = ""
    _layouts: dict[Wording, Layout] = field(default_factory=dict)
    # The item that is held against the window of a follow-up, if it is not the activity's date.
    visit_date: str = ""
    # The yes-or-no items that a safety board counts, each with its title.
    events: Mapping[str, str] = field(default_factory=dict)

    @property
    def slug(self) -> str:
        return self.code.lower()

    def layout(self, wording: Wording | None = None) -> Layout:
        wording = wording or current_wording()
        if wording not in self._layouts:
            self._layouts[wording] = build_layout(self.code, self.model, wording)
        return self._layouts[wording]

    def measured(self, form: Answers) -> dict[str, float | None]:
        return {measure.key: measure.number(form) for measure in self.measures}

    def activity_item(self, form: Answers) -> str:
        return next((name for name in self.activity if form.known(name)), self.activity[-1])


# Gives her standing, and the form that it rests on, from her live forms in the order keyed.
DecideStanding = Callable[[Sequence[Assessed]], tuple[Verdict, Assessed | None]]

forms: dict[str, FormSpec] = {}
standings: dict[str, DecideStanding] = {}


def register(spec: FormSpec) -> None:
    root = spec.layout().root  # A faulty declaration fails now, at start-up.
    named = {*spec.activity, *spec.repeat_key, *spec.events, *filter(None, [spec.visit_date])}
    if unknown := named - root.by_name.keys():
        raise ImproperlyConfigured(f"{spec.code} has no item named {min(unknown)}.")
    forms[spec.code] = spec


def find(code: object) -> FormSpec | None:
    return forms.get(code.strip().upper()) if isinstance(code, str) else None


def spec_of(form: Answers) -> FormSpec:
    return next(spec for spec in forms.values() if spec.model is form.group.model)


def measures() -> list[Measure]:
    """Those of every form, each once."""
    return list(dict.fromkeys(each for spec in forms.values() for each in spec.measures))


def forms_of(trial: str) -> list[FormSpec]:
    return [spec for spec in forms.values() if spec.trial == trial]
