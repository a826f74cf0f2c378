"""F216's own rules."""

from uitn.crf.answers import Answers
from uitn.crf.dates import show_date
from uitn.crf.findings import Severity
from uitn.crf.rules import Context, Findings, RuleSet, counted
from uitn.crf.schedule import Course, Window, after_randomization
from uitn.crf.settings import Setting, Topic, declare
from uitn.diary.codes import FEWEST_VALID_DAYS, OUTSIDE_WINDOW, TOO_FEW_DAYS, VALID
from uitn.diary.rules.window import window_too_long

rules = RuleSet()

CODE = "F216"
EARLIEST_DAY = 42
DUE_DAYS = 70, 70, 84  # the first, the target and the last, after randomization

_AFTER = "days after randomization"
_EARLIEST = declare(
    Setting(
        "f216_earliest_day",
        Topic.WARNINGS,
        "F216 is too early before",
        EARLIEST_DAY,
        _AFTER,
        rule="diary-too-early",
    )
)
_OPENS = declare(Setting("f216_first_day", Topic.WINDOWS, "F216 is due from", DUE_DAYS[0], _AFTER))
_TARGET = declare(
    Setting(
        "f216_target_day",
        Topic.WINDOWS,
        "F216 has its target at",
        DUE_DAYS[1],
        _AFTER,
        not_below=_OPENS,
    )
)
_CLOSES = declare(
    Setting(
        "f216_last_day", Topic.WINDOWS, "F216 is due until", DUE_DAYS[2], _AFTER, not_below=_TARGET
    )
)


def expected(course: Course) -> Window | None:
    days = (each.of(course.settings) for each in (_OPENS, _TARGET, _CLOSES))
    return after_randomization(*days)(course)


@rules.error("window-length", "Valid days span more than a week")
def window_length(form: Answers, context: Context) -> Findings:
    """The valid days lie within 7 calendar days. Ruling: only a warning when E7a is 2."""
    admitted = form["why_invalid"] == OUTSIDE_WINDOW
    return window_too_long(form, Severity.WARNING if admitted else None)


def _days(form: Answers) -> int:
    return int(form["valid_days"] or 0)


@rules.error("valid-with-few-days", "Valid diary has too few days")
def valid_with_few_days(form: Answers, context: Context) -> Findings:
    """A valid diary has at least 5 valid days."""
    if form["validity"] == VALID and 0 < _days(form) < FEWEST_VALID_DAYS:
        text = f"a diary with {counted(_days(form), 'valid day')} is invalid: it needs 5."
        yield form.flag("validity", text, _days(form))


@rules.error("invalid-with-enough-days", "Invalid diary has enough days")
def invalid_with_enough_days(form: Answers, context: Context) -> Findings:
    """A diary that is invalid for too few days has fewer than 5."""
    if form["why_invalid"] == TOO_FEW_DAYS and _days(form) >= FEWEST_VALID_DAYS:
        text = f"this says fewer than 5 valid days, but B4 says {_days(form)}. Check both."
        yield form.flag("why_invalid", text, _days(form))


@rules.error("diary-before-randomization", "Diary starts before randomization")
def diary_before_randomization(form: Answers, context: Context) -> Findings:
    """The first valid day is not before her randomization."""
    randomized, first = context.facts.randomized, form["first_valid_day"]
    if randomized and first and first < randomized:
        text = f"{show_date(first)} is before her randomization on {show_date(randomized)}."
        yield form.flag("first_valid_day", f"{text} Is this her baseline diary?", randomized)


@rules.warning("diary-too-early", "Diary starts too soon after randomization")
def diary_too_early(form: Answers, context: Context) -> Findings:
    """The diary starts 42 days or more after randomization.

    Ruling: it falls due 70 days after randomization; the guide gives no window.
    """
    randomized, first = context.facts.randomized, form["first_valid_day"]
    earliest = _EARLIEST.of(context.settings)
    if randomized and first and 0 <= (days := (first - randomized).days) < earliest:
        text = f"the diary starts {counted(days, 'day')} after randomization, early for week ten."
        yield form.flag("first_valid_day", f"{text} Check the date.", randomized)
