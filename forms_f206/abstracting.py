"""What F206 concludes from the patient's own diary."""

from datetime import date

from forms_f206.models import OTHER_CAUSE, TOO_OLD, UTI
from forms_f206.rules import LOST_DAY_ITEMS
from uitn.abstraction.days import Abstraction
from uitn.abstraction.filling import lack_of_days, reasons
from uitn.abstraction.targets import IfConcluded, Target, Values
from uitn.crf.codes import NO, YES
from uitn.crf.conditions import Is, IsGiven
from uitn.crf.dates import add_months
from uitn.crf.facts import Facts
from uitn.diary.codes import INVALID, MONTHS_GOOD, TOO_FEW_DAYS, VALID


def _too_old(abstraction: Abstraction, facts: Facts) -> date | None:
    """Day 1 of a diary that is too old.

    That is judged when the form is first filled. A form that was not too old then expires by its
    rules, and stays as it is; one that was is judged again only if its own dates are corrected.
    """
    began, abstracted_on = abstraction.window[0].date, abstraction.diary["abstracted_on"]
    if earlier := abstraction.earlier:
        if earlier.form["why_invalid"] != TOO_OLD:
            return None
        if (earlier.began, earlier.form["abstracted_on"]) == (began, abstracted_on):
            return earlier.form["old_diary_began"] or began
    needed_until = facts.randomized or abstracted_on
    return began if needed_until and needed_until > add_months(began, MONTHS_GOOD) else None


def _reasons_keyed(abstraction: Abstraction) -> Values:
    """Her lines give B3 only when B2 is 1. For any other cause, it is keyed on the form."""
    earlier = abstraction.earlier
    if earlier is None or earlier.form["why_invalid"] == TOO_FEW_DAYS:
        return {}
    return {name: earlier.form[name] for name in (*LOST_DAY_ITEMS, "lost_text")}


def _invalidity(abstraction: Abstraction, facts: Facts) -> Values | None:
    diary = abstraction.diary
    if (lack := lack_of_days(abstraction)) == TOO_FEW_DAYS:
        return {"why_invalid": lack} | reasons(abstraction, LOST_DAY_ITEMS, "lost_text")
    if lack:
        return {"why_invalid": lack}
    if diary["had_uti"] == YES:
        return {"why_invalid": UTI}
    if began := _too_old(abstraction, facts):
        return {"why_invalid": TOO_OLD, "old_diary_began": began}
    if diary["other_cause"]:
        return {"why_invalid": OTHER_CAUSE, "why_invalid_text": diary["other_cause"]}
    return None


def validity(values: Values, abstraction: Abstraction, facts: Facts) -> Values:
    """An invalid baseline diary is not abstracted any further."""
    if invalidity := _invalidity(abstraction, facts):
        return {"validity": INVALID} | _reasons_keyed(abstraction) | invalidity
    return values | {"validity": VALID}


# A UTI or another cause is keyed just before these items, too late to wait for a check.
_IF_VALID = IfConcluded("the diary is valid", Is("validity", VALID) & Is("had_uti", NO))
_IF_INVALID = IfConcluded(
    "the diary is invalid", Is("validity", INVALID) | Is("had_uti", YES) | IsGiven("other_cause")
)

TARGET = Target(
    asks=(
        *("abstracted_on", "abstractor", "distributed_on", "distributor", "repeat"),
        *("will_repeat", "per_protocol", "deviation_by", "deviation_text", "notes"),
    ),
    conclusions=[validity],
    gates={"will_repeat": _IF_INVALID, "per_protocol": _IF_VALID, "notes": _IF_VALID},
)
