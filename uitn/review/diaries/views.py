"""What pages show of diaries: one alone, and a later one beside its baseline."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.crf import catalogue
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.measures import Measure
from uitn.diary import timeline
from uitn.diary.change import HIDE_CHANGE, THRESHOLD, Change
from uitn.diary.codes import VALID
from uitn.diary.measures import ACCIDENTS_PER_WEEK
from uitn.records import storage, study_settings
from uitn.records.models import Record
from uitn.records.states import FINISHED
from uitn.records.visibility import hidden_records, visible_records
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.review.diaries.marks import LEGEND
from uitn.review.diaries.picture import Picture
from uitn.web.lookups import account, participant_or_404


@dataclass(frozen=True)
class Measured:
    record: Record
    answers: Answers

    @cached_property
    def numbers(self) -> dict[Measure, float | None]:
        return {each: each.number(self.answers) for each in self.record.spec.measures}

    @property
    def any_known(self) -> bool:
        return any(number is not None for number in self.numbers.values())

    @cached_property
    def picture(self) -> Picture | None:
        drawn = Picture(self.answers) if timeline.is_diary(self.record.spec) else None
        return drawn if drawn and drawn.rows else None


@dataclass(frozen=True)
class Side:
    spec: FormSpec
    hidden: bool
    diary: Measured | None  # her latest that is complete and valid

    @property
    def accidents(self) -> float | None:
        return ACCIDENTS_PER_WEEK.number(self.diary.answers) if self.diary else None


@dataclass(frozen=True)
class Comparison:
    sides: tuple[Side, Side]
    threshold = THRESHOLD

    @property
    def change(self) -> Change | None:
        rates = [ACCIDENTS_PER_WEEK.of(side.diary.answers) for side in self.sides if side.diary]
        return Change(*rates) if len(rates) == len(self.sides) else None

    @property
    def any_diary(self) -> bool:
        return any(side.diary for side in self.sides)

    @property
    def rows(self) -> list[tuple[Measure, list[float | None]]]:
        return [
            (each, [side.diary.numbers.get(each) if side.diary else None for side in self.sides])
            for each in self.sides[-1].spec.measures
        ]


def _place(diary: Measured) -> list[date]:
    return [diary.answers[name] or date.min for name in diary.record.spec.repeat_key]


def _follow_up(her: Participant) -> FormSpec | None:
    return next((spec for spec in catalogue.forms_of(her.trial) if spec.baseline), None)


def comparison(user: Account, her: Participant) -> Comparison | None:
    """None if her trial has no form with a baseline, or the study hides this from the user."""
    later = _follow_up(her)
    if later is None or (not user.may(Right.MANAGE) and HIDE_CHANGE.of(study_settings.stored())):
        return None
    hidden = set(hidden_records(user).filter(participant=her).values_list("form", flat=True))
    found = visible_records(user).filter(
        participant=her, form__in=(later.baseline, later.code), status__in=FINISHED, invalid=False
    )
    # Newest first, since `max` keeps the first of two with the same dates.
    records = list(found.select_related("participant").order_by("-created_at"))
    readings = storage.recall_all(records)
    diaries = [Measured(record, readings[record.pk].answers) for record in records]

    def side(spec: FormSpec) -> Side:
        valid = (d for d in diaries if d.record.spec is spec and d.answers["validity"] == VALID)
        return Side(spec, spec.code in hidden, max(valid, key=_place, default=None))

    return Comparison((side(catalogue.forms[later.baseline]), side(later)))


def measures_of(record: Record, answers: Answers) -> dict[str, Any]:
    """For the page of a form."""
    return {"measured": Measured(record, answers), "legend": LEGEND}


def diaries(request: HttpRequest, study_id: str) -> HttpResponse:
    her = participant_or_404(request, study_id)
    if _follow_up(her) is None:
        raise Http404
    compared = comparison(account(request), her)
    context = {"participant": her, "comparison": compared, "legend": LEGEND}
    return render(request, "diaries/compared.html", context)
