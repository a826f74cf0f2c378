"""F206's own rules. Those about its verdict and its expiry are in `eligibility`."""

from forms_f206.models import NOT_NOW, UTI, WILL_NOT_REPEAT, WILL_REPEAT
from forms_f206.series import CODE, series_around
from uitn.crf.answers import Answers
from uitn.crf.catalogue import spec_of
from uitn.crf.codes import NO, YES
from uitn.crf.dates import add_months, show_date
from uitn.crf.rules import Context, Findings, RuleSet
from uitn.diary.codes import TOO_FEW_DAYS
from uitn.diary.rules.window import REASON_ITEMS, no_reason_given, window_too_long

rules = RuleSet()

MONTHS_TO_REPEAT = 3
LOST_DAY_ITEMS = tuple(name.replace("reason_", "lost_") for name in REASON_ITEMS)


@rules.error("window-length", "Valid days span more than a week")
def window_length(form: Answers, context: Context) -> Findings:
    """The valid days lie within 7 calendar days, both ends counted."""
    return window_too_long(form)


@rules.error("lost-days-reason", "No reason is given for lost days")
def lost_days_reason(form: Answers, context: Context) -> Findings:
    """Ruling: when B2 is 1, at least one of B3a to B3f is yes.

    For another B2, the six are all blank or all answered.
    """
    if form["why_invalid"] == TOO_FEW_DAYS:
        yield from no_reason_given(form, LOST_DAY_ITEMS)
    elif form["why_invalid"] and any(form[name] for name in LOST_DAY_ITEMS):
        for name in LOST_DAY_ITEMS:
            if form[name] is None and name not in form.refused:
                yield form.flag(name, "this is blank. Answer all six reasons, or none of them.")


@rules.error("baseline-after-randomization", "Baseline diary ends after randomization")
def baseline_after_randomization(form: Answers, context: Context) -> Findings:
    """The last valid day of a baseline diary is not after her randomization."""
    randomized, last = context.facts.randomized, form["last_valid_day"]
    if randomized and last and last > randomized:
        text = f"{show_date(last)} is after her randomization on {show_date(randomized)},"
        yield form.flag("last_valid_day", f"{text} so this is no baseline diary.", randomized)


@rules.pending("repeat-awaited", "Repeat diary is awaited")
def repeat_awaited(form: Answers, context: Context) -> Findings:
    """An invalid diary waits for F280 or, unless she will not repeat it, for a later F206."""
    plan = form["will_repeat"]
    if not plan or context.facts.f280:
        return
    if plan == WILL_NOT_REPEAT:
        yield form.flag("will_repeat", "she will not repeat the diary. F280 is expected.")
    elif series_around(form, context).later:
        return
    elif plan == WILL_REPEAT:
        when = ", once her UTI has been treated" if form["why_invalid"] == UTI else ""
        yield form.flag("will_repeat", f"another F206 is expected{when}.")
    else:
        text = "she stays active, and her baseline forms are still expected."
        yield form.flag("will_repeat", text)


@rules.error(
    "repeat-mismatch", "Repeat answer does not match earlier diaries", bears_on_verdict=False
)
def repeat_mismatch(form: Answers, context: Context) -> Findings:
    """A7 is yes exactly when she has an earlier F206."""
    if context.others is None or not form["distributed_on"]:
        return
    earlier = series_around(form, context).earlier
    if form["repeat"] == YES and not earlier:
        text = "this is marked as a repeat, but she has no earlier F206. Key that one first."
        yield form.flag("repeat", text)
    elif form["repeat"] == NO and earlier:
        text = f"she has an earlier F206, distributed on {earlier[-1].shown('distributed_on')},"
        yield form.flag("repeat", f"{text} so this one is a repeat.")


@rules.warning("same-distribution-date", "Two diaries were distributed on one day")
def same_distribution_date(form: Answers, context: Context) -> Findings:
    """No two of her F206s were distributed on one day."""
    others = context.other_forms(CODE)
    if any(other.answers["distributed_on"] == form["distributed_on"] for other in others):
        text = f"another F206 of hers was also distributed on {form.shown('distributed_on')}."
        yield form.flag("distributed_on", f"{text} Is this the same diary?")


def _valid_days(form: Answers) -> set[object]:
    stated = {form["first_valid_day"], form["last_valid_day"]}
    return (stated | {day["date"] for day in form.rows("days")}) - {None}


@rules.refuse("duplicate-diary", "Two diaries share a day")
def duplicate_diary(form: Answers, context: Context) -> Findings:
    """Two of her F206s do not share a valid day."""
    for other in context.other_forms(CODE):
        if shared := sorted(map(str, _valid_days(form) & _valid_days(other.answers))):
            text = (
                f"{show_date(shared[0])} is already a valid day of her F206 distributed on"
                f" {other.answers.shown('distributed_on')}. Correct that form, or have it voided."
            )
            yield form.flag("first_valid_day", text)
            return


@rules.error("late-repeat", "Repeat diary starts too late")
def late_repeat(form: Answers, context: Context) -> Findings:
    """Ruling: a repeat starts within 3 months of the A3 of her first form with a B4 of 3.

    It starts on its first valid day, or on A5 if it has none.
    """
    put_off = [f for f in series_around(form, context).earlier if f["will_repeat"] == NOT_NOW]
    name = spec_of(form).activity_item(form)
    if put_off and form[name]:
        deadline = add_months(put_off[0]["abstracted_on"], MONTHS_TO_REPEAT)
        if form[name] > deadline:
            text = (
                f"her repeat had to start by {show_date(deadline)}. Enrol her anew with another"
                " ID, and give this one as her earlier screening."
            )
            yield form.flag(name, text, deadline)
