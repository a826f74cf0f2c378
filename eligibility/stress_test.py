"""Eligibility for SISTEr, from the stress test."""

from uitn.crf.answers import Answers
from uitn.crf.catalogue import Eligibility, Verdict
from uitn.crf.codes import NO, YES
from uitn.crf.facts import Facts
from uitn.crf.rules import Context, Findings, RuleSet
from uitn.crf.settings import fixed

HIGHEST_RESIDUAL = 150
LOWEST_EXCUSING_STAGE = 2
fixed("Post-void residual that is eligible by itself", f"{HIGHEST_RESIDUAL} ml or less")
fixed("POP-Q stage that excuses a higher residual", f"{LOWEST_EXCUSING_STAGE} or more")
NO_LEAKAGE, HIGH_RESIDUAL = "No stress leakage", "Residual too high"

rules = RuleSet()


def _unknowns(form: Answers, facts: Facts) -> str:
    needed = {
        "the post-void residual": form.known("residual"),
        "her POP-Q stage": facts.popq_stage,
        "her residual at urodynamics": facts.uds_pvr,
    }
    return " or ".join(name for name, value in needed.items() if value is None)


def verdict(form: Answers, facts: Facts) -> Verdict:
    """Without leakage (B1) she is ineligible.

    With leakage she is eligible if B4 or her residual at urodynamics is 150 ml or less, or her
    POP-Q stage is 2 or more. She is ineligible once all three are known and none qualifies, and
    undetermined until then.
    """
    if form["leakage"] == NO:
        return Verdict(
            Eligibility.INELIGIBLE, "She did not leak at 300 ml or less.", cause=NO_LEAKAGE
        )
    if form["leakage"] != YES:
        return Verdict(Eligibility.UNDETERMINED, "The stress test does not say whether she leaked.")
    residual, stage, at_urodynamics = form.known("residual"), facts.popq_stage, facts.uds_pvr
    if residual is not None and residual <= HIGHEST_RESIDUAL:
        ground = f"her residual is {residual} ml"
    elif stage is not None and stage >= LOWEST_EXCUSING_STAGE:
        ground = f"her POP-Q stage is {stage}"
    elif at_urodynamics is not None and at_urodynamics <= HIGHEST_RESIDUAL:
        ground = f"her residual at urodynamics is {at_urodynamics} ml"
    elif unknown := _unknowns(form, facts):
        return Verdict(Eligibility.UNDETERMINED, f"She leaked; the verdict waits for {unknown}.")
    else:
        reason = (
            f"Both residuals are over {HIGHEST_RESIDUAL} ml ({residual} and {at_urodynamics}),"
            f" and her POP-Q stage is {stage}."
        )
        return Verdict(Eligibility.INELIGIBLE, reason, cause=HIGH_RESIDUAL)
    return Verdict(Eligibility.ELIGIBLE, f"She leaked at 300 ml or less, and {ground}.")


@rules.pending("residual-unsettled", "Residual volume awaits a decision")
def residual_unsettled(form: Answers, context: Context) -> Findings:
    """Without a residual of 150 ml or less, eligibility waits for POP-Q stage or urodynamics."""
    undetermined = verdict(form, context.facts).eligibility == Eligibility.UNDETERMINED
    if undetermined and form["leakage"] == YES and "residual" not in form.refused:
        text = f"her eligibility cannot be settled without {_unknowns(form, context.facts)}."
        yield form.flag("residual", text)


@rules.error(
    "verdict-mismatch", "Stated eligibility does not match the test", bears_on_verdict=False
)
def verdict_mismatch(form: Answers, context: Context) -> Findings:
    """C1 agrees with the test, where that shows her eligible or ineligible."""
    decided = verdict(form, context.facts)
    right = {Eligibility.ELIGIBLE: YES, Eligibility.INELIGIBLE: NO}.get(decided.eligibility)
    if right and form["eligible"] not in (None, right):
        text = f"the test makes her {decided.eligibility}. {decided.reason} Check this answer."
        yield form.flag("eligible", text, right)
