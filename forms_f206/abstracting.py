"""What F206 concludes from the patient's own diary."""

from forms_f206.models import OTHER_CAUSE, TOO_OLD, UTI
from forms_f206.rules import LOST_DAY_ITEMS
from uitn.abstraction.days import Abstraction
from uitn.abstraction.filling import lack_of_days, reasons
from uitn.abstraction.targets import Target, Values
from uitn.crf.codes import YES
from uitn.crf.dates import add_months
from uitn.crf.facts import Facts
from uitn.diary.codes import INVALID, MONTHS_GOOD, TOO_FEW_DAYS, VALID


def _invalidity(abstraction: Abstraction, facts: Facts) -> Values | None:
    diary = abstraction.diary
    if (lack := lack_of_days(abstraction)) == TOO_FEW_DAYS:
        return {"why_invalid": lack} | reasons(abstraction, LOST_DAY_ITEMS, "lost_text")
    if lack:
        return {"why_invalid": lack}
    if diary["had_uti"] == YES:
        return {"why_invalid": UTI}
    began, needed_until = abstraction.window[0].date, facts.randomized or diary["abstracted_on"]
    if needed_until and needed_until > add_months(began, MONTHS_GOOD):
        return {"why_invalid": TOO_OLD, "old_diary_began": began}
    if diary["other_cause"]:
        return {"why_invalid": OTHER_CAUSE, "why_invalid_text": diary["other_cause"]}
    return None


def validity(values: Values, abstraction: Abstraction, facts: Facts) -> Values:
    """An invalid baseline diary is not abstracted any further."""
    invalidity = _invalidity(abstraction, facts)
    return {"validity": INVALID} | invalidity if invalidity else values | {"validity": VALID}


TARGET = Target(
    asks=(
        *("abstracted_on", "abstractor", "distributed_on", "distributor", "repeat"),
        *("will_repeat", "per_protocol", "deviation_by", "deviation_text", "notes"),
    ),
    conclusions=[validity],
)
