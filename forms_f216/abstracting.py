"""What F216 concludes from the patient's own diary."""

from forms_f216.models import OTHER_CAUSE
from uitn.abstraction.days import Abstraction
from uitn.abstraction.filling import lack_of_days
from uitn.abstraction.targets import Target, Values
from uitn.crf.facts import Facts
from uitn.diary.codes import INVALID, VALID


def validity(values: Values, abstraction: Abstraction, facts: Facts) -> Values:
    """An invalid diary is abstracted in full, and a UTI does not make it so."""
    diary = abstraction.diary
    why = lack_of_days(abstraction) or (OTHER_CAUSE if diary["other_cause"] else None)
    return values | {
        "validity": INVALID if why else VALID,
        "why_invalid": why,
        "why_invalid_text": diary["other_cause"] if why == OTHER_CAUSE else None,
        "uti": diary["had_uti"],
    }


TARGET = Target(
    asks=(
        *("abstracted_on", "abstractor", "distributed_on", "distributor"),
        *("per_protocol", "deviation_by", "deviation_text", "notes"),
    ),
    conclusions=[validity],
    asks_daily=("detrol",),
)
