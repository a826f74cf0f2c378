"""The special codes, which stand where there is no measurement."""

from datetime import date
from typing import Final

Value = int | str | date

YES: Final = 1
NO: Final = 2

MISSING: Final = -9
STRUCK: Final = -2
NOT_APPLICABLE: Final = -1
EXAMINER: Final = -3
NO_DATE: Final = date(101, 1, 1)

MEANINGS: Final[dict[Value, str]] = {
    MISSING: "Missing",
    STRUCK: "Not a void / not an accident",
    NOT_APPLICABLE: "Not applicable",
    EXAMINER: "The examiner filled in the form",
    NO_DATE: "Not applicable",
}


def is_special(value: Value | None) -> bool:
    return value in MEANINGS
