"""The codes of a diary."""

from typing import Final

from uitn.crf.settings import fixed

VALID: Final = 1
INVALID: Final = 2
VALIDITY: Final = {VALID: "Valid", INVALID: "Invalid"}

TOO_FEW_DAYS: Final = 1
OUTSIDE_WINDOW: Final = 2
WHY_INVALID: Final = {
    TOO_FEW_DAYS: "Fewer than 5 valid days",
    OUTSIDE_WINDOW: "Not within a 7-day window",
}

VOID: Final = 1
ACCIDENT: Final = 2
DUAL: Final = 3
VOIDS: Final = (VOID, DUAL)
ACCIDENTS: Final = (ACCIDENT, DUAL)

URGE: Final = 1
STRESS: Final = 2
OTHER: Final = 3
ACCIDENT_TYPES: Final = {URGE: "Urge", STRESS: "Stress", OTHER: "Other"}

# The guides give these steps no names.
URGENCY_SCALE: Final = dict.fromkeys(range(4), "")
LEAK_SCALE: Final = dict.fromkeys(range(1, 4), "")

WINDOW_DAYS: Final = 7
FEWEST_VALID_DAYS: Final = 5
MONTHS_GOOD: Final = 3
FEWEST_ACCIDENTS: Final = 7
fixed("Valid days of a diary", f"{FEWEST_VALID_DAYS} or more, within {WINDOW_DAYS} days")
fixed("A baseline diary is good for", f"{MONTHS_GOOD} months")

REASONS: Final = {
    "a": "Less than 24 hours recorded",
    "b": "Accidents cannot be read",
    "c": "Accidents are not credible",
    "d": "Accidents were not recorded",
    "e": "Urethral occlusion pad worn",
    "f": "Another reason",
}
