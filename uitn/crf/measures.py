"""A measure: a number that is worked out from a form's answers, and never keyed."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from uitn.crf.answers import Answers


@dataclass(frozen=True)
class Measure:
    key: str  # public, in JSON and as a column of an export
    label: str
    unit: str
    formula: str
    # Exact, so that no rounding decides a threshold. None, never 0, if it cannot be computed.
    of: Callable[[Answers], Fraction | None]

    def number(self, form: Answers) -> float | None:
        exact = self.of(form)
        return None if exact is None else float(exact)
