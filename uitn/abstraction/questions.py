"""The doubts that abstracting can raise. An error needs keying; a warning takes an answer too."""

from uitn.crf.findings import Severity
from uitn.crf.rules import RuleSet

rules = RuleSet()
_KEY, _ASK = Severity.ERROR, Severity.WARNING

WHICH_TYPE = rules.built_in("which-type", _KEY, "Her note does not tell the type of accident.")
SAME_DATE = rules.built_in("same-date", _KEY, "Two days have one date.")
DAYS_UNTOLD = rules.built_in("days-untold", _KEY, "The window is short, and no day is invalid.")
NO_TIME = rules.built_in("no-time", _ASK, "An event has no time.")
DUAL_EVENT = rules.built_in("dual-event", _ASK, "A value does not fit the times of its line.")
LINE_ORDER = rules.built_in("line-order", _ASK, "A line is earlier than the one above it.")
FAR_APART = rules.built_in("far-apart", _ASK, "The two times of a line are hours apart.")
SAME_ACCIDENT = rules.built_in("same-accident", _ASK, "Two accidents fall on one minute.")
SEVERAL = rules.built_in("several-accidents", _ASK, "A note may tell of more than one accident.")
DAY_UNKEYED = rules.built_in("day-unkeyed", _ASK, "A day of her week is not keyed at all.")
LEFT_OUT = rules.built_in("left-out", _ASK, "An event falls on a day that is not abstracted.")
MOVED_VALUE = rules.built_in(
    "moved-value", _ASK, "A volume or a rating moves to a day that has none of its own."
)
FORM_DIFFERS = rules.built_in(
    "form-differs", _ASK, "Confirming would replace a value that her stored lines do not give."
)
LATER_START = rules.built_in("later-start", _ASK, "Only a later window has enough valid days.")
