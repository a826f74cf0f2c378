"""A diary's dates, and its window of valid days."""

from collections.abc import Sequence
from itertools import pairwise

from uitn.crf.answers import Answers
from uitn.crf.codes import NO, YES
from uitn.crf.findings import Severity
from uitn.crf.rules import Context, Findings, RuleSet, counted, in_order
from uitn.diary.codes import WINDOW_DAYS

rules = RuleSet()

REASON_ITEMS = tuple(
    f"reason_{name}"
    for name in ("short_day", "illegible", "not_credible", "not_recorded", "occlusion_pad", "other")
)


@rules.error("distributed-after-abstracted", "Diary was distributed after it was abstracted")
def distributed_after_abstracted(form: Answers, context: Context) -> Findings:
    """The diary was distributed on or before the day it was abstracted."""
    return in_order(form, "distributed_on", "abstracted_on", at="distributed_on")


@rules.error("distributed-after-first-day", "Diary was distributed after its first day")
def distributed_after_first_day(form: Answers, context: Context) -> Findings:
    """The diary was distributed on or before its first valid day."""
    return in_order(form, "distributed_on", "first_valid_day", at="distributed_on")


@rules.error("last-day-after-abstracted", "Diary ends after it was abstracted")
def last_day_after_abstracted(form: Answers, context: Context) -> Findings:
    """The last valid day is not after the day of abstraction."""
    return in_order(form, "last_valid_day", "abstracted_on", at="last_valid_day")


@rules.error("window-order", "Last valid day is before the first")
def window_order(form: Answers, context: Context) -> Findings:
    """The last valid day is not before the first."""
    return in_order(form, "first_valid_day", "last_valid_day", at="last_valid_day")


def window_too_long(form: Answers, severity: Severity | None = None) -> Findings:
    first, last = form["first_valid_day"], form["last_valid_day"]
    if first and last and (length := (last - first).days + 1) > WINDOW_DAYS:
        text = (
            f"{form.shown('first_valid_day')} to {form.shown('last_valid_day')} is {length} days;"
            f" a window has at most {WINDOW_DAYS}. Check both dates."
        )
        yield form.flag("last_valid_day", text, first, severity=severity)


@rules.error("day-count", "Number of days does not match")
def day_count(form: Answers, context: Context) -> Findings:
    """Section D has as many days as the form states."""
    stated, days = form["valid_days"], len(form.rows("days"))
    if stated and days and stated != days and "days" not in form.refused:
        text = f"you keyed {counted(stated, 'valid day')}; section D holds {days}."
        yield form.flag("valid_days", text, days, awaits="days")


@rules.error("day-order", "Days are out of order")
def day_order(form: Answers, context: Context) -> Findings:
    """Each day of section D is later than the one before it."""
    for before, day in pairwise(day for day in form.rows("days") if day["date"]):
        if day["date"] <= before["date"]:
            text = f"{day.shown('date')} is not after the day above it, {before.shown('date')}."
            yield day.flag("date", f"{text} Key the days in order, each once.", before["date"])


@rules.error("window-ends", "First or last day does not match")
def window_ends(form: Answers, context: Context) -> Findings:
    """Section D starts on the stated first valid day, and ends on the stated last."""
    days = form.rows("days")
    for name, index, verb in (("first_valid_day", 0, "starts"), ("last_valid_day", -1, "ends")):
        if days and form[name] and days[index]["date"] not in (None, form[name]):
            text = f"you keyed {form.shown(name)}; section D {verb} on {days[index].shown('date')}."
            yield form.flag(name, text, days[index]["date"], awaits="days")


@rules.error("invalid-day-unreported", "Invalid day is not reported")
def invalid_day_unreported(form: Answers, context: Context) -> Findings:
    """With fewer than 7 valid days, some day is said to be invalid."""
    stated = form["valid_days"]
    if stated and stated < WINDOW_DAYS and form["any_day_invalid"] == NO:
        text = f"with only {counted(stated, 'valid day')}, some day was invalid. Say why."
        yield form.flag("any_day_invalid", text, stated)


@rules.warning("invalid-day-in-full-week", "Invalid day beside a full week")
def invalid_day_in_full_week(form: Answers, context: Context) -> Findings:
    """Ruling: an invalid day beside 7 valid ones is possible, if she kept more than seven."""
    if form["valid_days"] == WINDOW_DAYS and form["any_day_invalid"] == YES:
        text = "all 7 days are valid, yet one is said to be invalid. Did she keep more than seven?"
        yield form.flag("any_day_invalid", text)


def no_reason_given(form: Answers, names: Sequence[str]) -> Findings:
    if all(form[name] == NO for name in names):
        text = f"all six reasons, up to {form.number(names[-1])}, are no. One must be yes."
        yield form.flag(names[0], text)


@rules.error("no-invalid-reason", "No reason is given for an invalid day")
def no_invalid_reason(form: Answers, context: Context) -> Findings:
    """If a day was invalid, at least one of the six reasons is yes."""
    if form.asked[REASON_ITEMS[0]]:
        yield from no_reason_given(form, REASON_ITEMS)
