"""Eligibility for BE-DRI, from the baseline diary."""

from datetime import date

from forms_f206.models import TOO_OLD
from forms_f206.series import CODE, series_around
from uitn.abstraction.days import Abstraction
from uitn.abstraction.targets import Values
from uitn.crf.answers import Answers
from uitn.crf.catalogue import Eligibility, Verdict
from uitn.crf.codes import NO, YES
from uitn.crf.dates import add_months, show_date
from uitn.crf.facts import Facts
from uitn.crf.rules import Context, Findings, RuleSet, counted
from uitn.crf.settings import fixed
from uitn.diary.codes import FEWEST_ACCIDENTS, INVALID, MONTHS_GOOD, VALID
from uitn.diary.counting import TOTAL, counted_total

fixed("Accidents that make an F206 eligible", f"{FEWEST_ACCIDENTS} or more")
TOO_FEW = "Too few accidents"

baseline_rules = RuleSet()
follow_up_rules = RuleSet()


def last_good_day(form: Answers) -> date | None:
    first = form["first_valid_day"]
    return add_months(first, MONTHS_GOOD) if first and form["validity"] == VALID else None


def expired(form: Answers, randomization: date | None) -> bool:
    until = last_good_day(form)
    return bool(until and randomization and randomization > until)


def verdict(form: Answers, facts: Facts) -> Verdict:
    """A valid diary with 7 or more accidents in its rows is eligible, whatever total was keyed.

    With fewer it is ineligible. It is undetermined if it is invalid or expired, has no days, or
    has an event of unknown type.
    """
    total = counted_total(form)
    if form["validity"] == INVALID:
        doubt = "The baseline diary is invalid."
    elif form["validity"] != VALID:
        doubt = "The baseline diary does not say whether it is valid."
    elif expired(form, facts.randomization):
        doubt = "The baseline diary is over 3 months old at her randomization; she must repeat it."
    elif total is None:
        doubt = "The accidents cannot be counted until each day and type of event is keyed."
    else:
        reason = (
            f"The baseline diary holds {counted(total, 'accident')}; {FEWEST_ACCIDENTS} are needed."
        )
        if total < FEWEST_ACCIDENTS:
            return Verdict(Eligibility.INELIGIBLE, reason, cause=TOO_FEW)
        return Verdict(Eligibility.ELIGIBLE, reason, last_good_day(form))
    return Verdict(Eligibility.UNDETERMINED, doubt)


def proposed_answers(values: Values, abstraction: Abstraction, facts: Facts) -> Values:
    """E6 and E9, for a form that is filled from her own diary."""
    if values["validity"] != VALID:
        return values
    enough = YES if values[TOTAL] >= FEWEST_ACCIDENTS else NO
    return values | {"enough_accidents": enough, "eligible": enough}


@baseline_rules.error("accident-threshold", "Accident threshold does not match the diary")
def accident_threshold(form: Answers, context: Context) -> Findings:
    """E6 is yes exactly when the rows hold 7 or more accidents.

    Ruling: the guide's "E7" here means the grand total, E5. A shorter diary needs the same
    seven, and accidents of no known type are among them.
    """
    total = counted_total(form)
    if total is not None and form["enough_accidents"]:
        right, word = (YES, "1 (yes)") if total >= FEWEST_ACCIDENTS else (NO, "2 (no)")
        if form["enough_accidents"] != right:
            text = f"the rows hold {counted(total, 'accident')}, so this is {word}."
            yield form.flag("enough_accidents", text, total)


@baseline_rules.error("eligible-mismatch", "Eligibility answers disagree")
def eligible_mismatch(form: Answers, context: Context) -> Findings:
    """E9 is the same as E6."""
    enough = form["enough_accidents"]
    if enough and form["eligible"] not in (None, enough):
        text = "this differs from E6. She is eligible exactly when she had 7 or more accidents."
        yield form.flag("eligible", text, enough)


@baseline_rules.pending("diary-expired", "Diary expired before randomization")
def diary_expired(form: Answers, context: Context) -> Findings:
    """A valid diary that starts over 3 months before randomization waits for a later one, or F280.

    Ruling: the count starts on the first valid day, and ends on the same day of the month, or on
    the last if that month is shorter.
    """
    when = context.facts.randomization
    if not when or not expired(form, when) or context.facts.f280:
        return
    if not series_around(form, context).later:
        text = (
            f"the diary's last good day is {show_date(last_good_day(form) or when)}, before her"
            f" {'' if context.facts.randomized else 'planned '}randomization on {show_date(when)}."
            " She must repeat it."
        )
        yield form.flag("validity", text, when)


@baseline_rules.warning("not-too-old", "Diary is not too old")
def not_too_old(form: Answers, context: Context) -> Findings:
    """A diary said to be too old began more than 3 months before her randomization."""
    began, when = form["old_diary_began"], context.facts.randomization
    if form["why_invalid"] == TOO_OLD and began and when and when <= add_months(began, MONTHS_GOOD):
        text = f"{show_date(began)} is within 3 months of her randomization on {show_date(when)}."
        yield form.flag("old_diary_began", f"{text} Is the diary really too old?", when)


@baseline_rules.warning("needless-repeat", "Diary was repeated without need")
def needless_repeat(form: Answers, context: Context) -> Findings:
    """The diary before a repeat was invalid, or has expired."""
    earlier = series_around(form, context).earlier
    if form["repeat"] != YES or not earlier or earlier[-1]["validity"] == INVALID:
        return
    forerunner = earlier[-1]
    # Randomization follows this diary, so a forerunner that is too old by now has expired.
    known_dates = (context.facts.randomization, form["first_valid_day"] or form["distributed_on"])
    if not any(expired(forerunner, when) for when in known_dates):
        text = (
            f"her diary distributed on {forerunner.shown('distributed_on')} was neither invalid"
            " nor expired. Why was it repeated?"
        )
        yield form.flag("repeat", text, forerunner["distributed_on"])


@follow_up_rules.warning("no-eligible-baseline", "No eligible baseline diary")
def no_eligible_baseline(form: Answers, context: Context) -> Findings:
    """She has a complete F206 that shows her eligible."""
    if context.others is not None and not any(
        other.complete and verdict(other.answers, context.facts).eligibility == Eligibility.ELIGIBLE
        for other in context.other_forms(CODE)
    ):
        text = "she has no complete baseline diary that makes her eligible. Is this her form?"
        yield form.flag("study_id", text)
