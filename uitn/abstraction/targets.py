"""The forms that her diary can fill. Each registers here what only it knows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from uitn.abstraction.days import Abstraction
from uitn.crf.answers import Answers
from uitn.crf.conditions import Condition
from uitn.crf.facts import Facts
from uitn.crf.items import Group

Values = dict[str, Any]  # by the name of a form's item
# Gives the form's values anew, from those that are worked out so far.
Conclude = Callable[[Values, Abstraction, Facts], Values]


@dataclass(frozen=True)
class IfConcluded(Condition):
    """Asks an item by the diary's validity, which nobody keys: each check tells the browser."""

    words: str
    in_browser: Condition

    def holds(self, answers: Answers) -> bool | None:
        return None  # It is unknown until the form is filled, and then the form's own skips judge.

    def describe(self, group: Group) -> str:
        return self.words

    def as_data(self, group: Group) -> dict[str, Any]:
        return self.in_browser.as_data(group)


@dataclass(frozen=True)
class Target:
    asks: Sequence[str]  # the items that her diary cannot answer, which the abstractor keys
    conclusions: list[Conclude]
    asks_daily: Sequence[str] = ()  # likewise, of a day
    gates: Mapping[str, IfConcluded] = field(default_factory=dict)  # by a name in `asks`


targets: dict[str, Target] = {}
