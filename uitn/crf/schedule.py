"""When a form is expected. Nothing here knows today's date, so what it gives can be stored."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TYPE_CHECKING

from uitn.crf.facts import Facts
from uitn.crf.settings import Setting, Topic, Values, declare

if TYPE_CHECKING:
    from uitn.crf.catalogue import Assessed, Verdict

SCREENING_DAYS = 30
_SCREENING = declare(
    Setting(
        "screening_days",
        Topic.WINDOWS,
        "Baseline forms are due within",
        SCREENING_DAYS,
        "days",
        help="From enrollment, while the participant has no real or planned randomization date.",
    )
)


@dataclass(frozen=True)
class Course:
    """A participant's way through the study so far, and her live copies of one form."""

    enrolled_on: date
    facts: Facts
    standing: Verdict
    copies: Sequence[Assessed]
    settings: Values = field(default_factory=dict)


@dataclass(frozen=True)
class Window:
    """A form is due from `opens` to `closes`, both included."""

    opens: date
    closes: date
    why: str
    target: date | None = None
    repeat: bool = False  # another copy is wanted, though those that she has are complete
    lapsing: bool = False  # her copy is good until the window opens


Expected = Callable[[Course], Window | None]


def at_baseline(course: Course) -> Window:
    """From enrolment to her randomization, or for the study's days while that has no date."""
    days = _SCREENING.of(course.settings)
    closes = course.facts.randomization or course.enrolled_on + timedelta(days)
    return Window(min(course.enrolled_on, closes), closes, "Needed before randomization.")


def after_randomization(first: int, target: int, last: int) -> Expected:
    def window(course: Course) -> Window | None:
        start = course.facts.randomized
        if start is None:
            return None
        why = f"Day {first} to {last} after randomization."
        return Window(
            start + timedelta(first), start + timedelta(last), why, start + timedelta(target)
        )

    return window
