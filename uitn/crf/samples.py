"""How a form tells its part of a synthetic participant's story, for the demo and for tests.

A trial's forms take their turns in the order in which they were registered.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import Enum, auto
from random import Random
from typing import Any

from uitn.crf.codes import NO, YES
from uitn.crf.dates import show_date
from uitn.crf.facts import Facts
from uitn.crf.typed import Document


class Deed(Enum):
    KEY = auto()  # and complete, if it can be; a reason confirms its warnings
    LEARN = auto()  # new facts
    MISS = auto()  # mark the form as not done
    # These three act on the form that was keyed last.
    CORRECT = auto()
    WAIVE = auto()
    VOID = auto()


@dataclass(frozen=True)
class Happening:
    form: str
    deed: Deed
    day: date
    facts: Facts
    document: Document
    reason: str


@dataclass
class Story:
    """One participant's course through her trial. Its clock only runs forward."""

    random: Random
    study_id: str
    initials: tuple[str, ...]  # certified staff at her site
    day: date
    facts: Facts = field(default_factory=Facts)
    form: str = ""  # whose turn it is
    happenings: list[Happening] = field(default_factory=list)

    def wait(self, fewest: int, most: int = 0) -> date:
        self.day += timedelta(self.random.randint(fewest, most or fewest))
        return self.day

    def typed_day(self, days_on: int = 0) -> str:
        return show_date(self.day + timedelta(days_on))

    def someone(self) -> str:
        return self.random.choice(self.initials)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def do(self, deed: Deed, document: Document | None = None, reason: str = "") -> None:
        paper = {"form": self.form, "A1": self.study_id, **document} if document else {}
        self.happenings.append(Happening(self.form, deed, self.day, self.facts, paper, reason))

    def learn(self, **facts: Any) -> None:
        self.facts = replace(self.facts, **facts)
        self.do(Deed.LEARN)


@dataclass(frozen=True)
class Sampler:
    # Adds to the story. Given the twist "", it keys forms that raise no finding.
    tell: Callable[[Story, str], None]
    # The form's own names for unusual cases, each with the days after enrolment when it shows.
    twists: Mapping[str, int]


def tell(story: Story, samplers: Iterable[tuple[str, Sampler]], twist: tuple[str, str]) -> Story:
    """Give each form its turn. `twist` is a form's code and one of its twists, or two blanks."""
    for story.form, sampler in samplers:
        sampler.tell(story, twist[1] if twist[0] == story.form else "")
    return story


def yes_if(condition: object) -> int:
    return YES if condition else NO
