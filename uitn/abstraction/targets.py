"""The forms that her diary can fill. Each registers here what only it knows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from uitn.abstraction.days import Abstraction
from uitn.crf.facts import Facts

Values = dict[str, Any]  # by the name of a form's item
# Gives the form's values anew, from those that are worked out so far.
Conclude = Callable[[Values, Abstraction, Facts], Values]


@dataclass(frozen=True)
class Target:
    asks: Sequence[str]  # the items that her diary cannot answer, which the abstractor keys
    conclusions: list[Conclude]
    asks_daily: Sequence[str] = ()  # likewise, of a day


targets: dict[str, Target] = {}
