"""F13's own rules. Those about its verdict are in `eligibility`."""

from uitn.crf.answers import Answers
from uitn.crf.codes import NO, YES
from uitn.crf.dates import show_date
from uitn.crf.rules import Context, Findings, RuleSet, in_order
from uitn.crf.settings import fixed

rules = RuleSet()

CODE = "F13"
TEST_VOLUME = 300
fixed("Volume of the stress test", f"{TEST_VOLUME} ml")
LOWEST_REDUCED_STAGE = 3
MANOEUVRES = [f"manoeuvre_{number}" for number in range(1, 5)]


@rules.error("leak-volume", "Leakage volume is too high")
def leak_volume(form: Answers, context: Context) -> Findings:
    """The lowest volume with leakage is 300 ml or less."""
    volume = form.known("lowest_leaking_volume")
    if volume and volume > TEST_VOLUME:
        text = f"{volume} ml is over {TEST_VOLUME} ml, yet B1 is yes. Check both."
        yield form.flag("lowest_leaking_volume", text)


@rules.error("no-leaking-manoeuvre", "No maneuver caused the leakage")
def no_leaking_manoeuvre(form: Answers, context: Context) -> Findings:
    """If she leaked, one row of B3a is yes."""
    answers = [form[name] for name in MANOEUVRES]
    if None not in answers and YES not in answers:
        text = "B1 says that she leaked, but no row of B3a is yes. Check both."
        yield form.flag(MANOEUVRES[0], text, *answers)


@rules.error("paperwork-before-test", "Paperwork is dated before the test")
def paperwork_before_test(form: Answers, context: Context) -> Findings:
    """The form was abstracted, and eligibility determined, on or after the day of the test."""
    for name in ("abstracted_on", "determined_on"):
        yield from in_order(form, "tested_on", name, at=name)


@rules.error("test-after-randomization", "Test is after randomization")
def tested_after_randomization(form: Answers, context: Context) -> Findings:
    """The test is not after her randomization."""
    randomized, tested = context.facts.randomized, form["tested_on"]
    if randomized and tested and tested > randomized:
        text = f"{show_date(tested)} is after her randomization on {show_date(randomized)},"
        yield form.flag("tested_on", f"{text} so this is no baseline test.", randomized)


@rules.warning("underfilled", "Bladder was not filled enough")
def underfilled(form: Answers, context: Context) -> Findings:
    """A test without leakage went up to 300 ml."""
    volume = form.known("highest_volume")
    if volume is not None and volume < TEST_VOLUME:
        text = f"the test stopped at {volume} ml, short of {TEST_VOLUME}. Confirm that it did."
        yield form.flag("highest_volume", text)


@rules.warning("leak-at-residual", "Leakage at the residual is not reported")
def leak_at_residual(form: Answers, context: Context) -> Findings:
    """If B1 is no, she did not leak at a residual of 300 ml or less."""
    residual = form.known("residual")
    leaked_later = form["leakage"] == NO and form["leakage_at_residual"] == YES
    if leaked_later and residual is not None and residual <= TEST_VOLUME:
        text = f"she leaked at a residual of {residual} ml, yet B1 is no. Check both."
        yield form.flag("leakage_at_residual", text, residual)


@rules.warning("prolapse-stage", "Reduced prolapse has a low stage")
def prolapse_stage(form: Answers, context: Context) -> Findings:
    """A prolapse that was reduced for the test has a POP-Q stage of 3 or more."""
    stage = context.facts.popq_stage
    if form["prolapse_reduced"] == YES and stage is not None and stage < LOWEST_REDUCED_STAGE:
        text = f"this says stage III or IV, but her POP-Q stage is {stage}. Check both."
        yield form.flag("prolapse_reduced", text, stage)
