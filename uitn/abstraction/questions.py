"""The doubts that abstracting can raise. An error needs keying; a warning takes an answer too."""

from uitn.crf.findings import Severity
from uitn.crf.rules import RuleSet

rules = RuleSet()
_KEY, _ASK = Severity.ERROR, Severity.WARNING

WHICH_TYPE = rules.built_in(
    "which-type",
    _KEY,
    "Her note does not tell the type of accident.",
    "Type of accident is unclear",
)
SAME_DATE = rules.built_in("same-date", _KEY, "Two days have one date.", "Two days have one date")
DAYS_UNTOLD = rules.built_in(
    "days-untold",
    _KEY,
    "The window is short, and no day is invalid.",
    "Missing days are not explained",
)
NO_TIME = rules.built_in("no-time", _ASK, "An event has no time.", "Event has no time")
DUAL_EVENT = rules.built_in(
    "dual-event", _ASK, "A value does not fit the times of its line.", "Value does not fit its line"
)
LINE_ORDER = rules.built_in(
    "line-order", _ASK, "A line is earlier than the one above it.", "Lines are out of order"
)
FAR_APART = rules.built_in(
    "far-apart", _ASK, "The two times of a line are hours apart.", "Times on one line are far apart"
)
SAME_ACCIDENT = rules.built_in(
    "same-accident", _ASK, "Two accidents fall on one minute.", "Accident may be written twice"
)
SEVERAL = rules.built_in(
    "several-accidents",
    _ASK,
    "A note may tell of more than one accident.",
    "Note may tell of several accidents",
)
DAY_UNKEYED = rules.built_in(
    "day-unkeyed", _ASK, "A day of her week is not keyed at all.", "Day is not keyed"
)
LEFT_OUT = rules.built_in(
    "left-out",
    _ASK,
    "An event falls on a day that is not abstracted.",
    "Event is on a day that is left out",
)
MOVED_VALUE = rules.built_in(
    "moved-value",
    _ASK,
    "A volume or a rating moves to a day that has none of its own.",
    "Value moves to another day",
)
FORM_DIFFERS = rules.built_in(
    "form-differs",
    _ASK,
    "Confirming would replace a value that her stored lines do not give.",
    "Form differs from the patient's diary",
)
LATER_START = rules.built_in(
    "later-start",
    _ASK,
    "Only a later window has enough valid days.",
    "Only a later week has enough days",
)
