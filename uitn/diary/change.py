"""Change in accidents a week, from baseline to a later diary."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Final

from uitn.crf.settings import SWITCH, Setting, Topic, declare

THRESHOLD: Final = 70  # percent; BE-DRI's published one
HIDE_CHANGE = declare(
    Setting(
        "hide_change",
        Topic.BLINDING,
        "Hide the change from baseline",
        default=1,
        unit=SWITCH,
        least=0,
        most=1,
        help="Site staff classify the accidents, and could be swayed by the change and its"
        f" {THRESHOLD}% threshold. Data managers always see both.",
    )
)


@dataclass(frozen=True)
class Change:
    before: Fraction | None
    after: Fraction | None

    @property
    def reduction(self) -> Fraction | None:
        """In percent; below 0 for a rise. A baseline with no accidents has no percentage."""
        if not self.before or self.after is None:
            return None
        return 100 * (self.before - self.after) / self.before

    @property
    def meets_threshold(self) -> bool | None:
        return None if self.reduction is None else self.reduction >= THRESHOLD

    def __str__(self) -> str:
        if self.reduction is None:
            return "Cannot be computed"
        if not self.reduction:
            return "No change"
        # Cut and not rounded, so that what falls short of the threshold never shows as 70%.
        percent = math.trunc(abs(self.reduction) * 10) / 10
        return f"{percent:g}% {'fewer' if self.reduction > 0 else 'more'} accidents"
