"""What is known of a participant from forms outside this system."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from uitn.crf import kinds
from uitn.crf.dates import FIRST_YEAR
from uitn.crf.items import Item
from uitn.crf.typed import as_text
from uitn.crf.unreadable import Unreadable, quoted

LAST_YEAR = 2099
MOST_MEDICATIONS = 50
MEDICATION_KINDS = {"pain": "For pain", "antibiotic": "Antibiotic", "other": "Other"}
MEDICATIONS = "discharge_medications"
END_REASON = "f280_reason"
ENDED_INELIGIBLE = 2
# Codes, not text, so that a report can count them. The guides do not give F280's own.
END_REASONS = {
    1: "Completed the study",
    ENDED_INELIGIBLE: "Ineligible",
    3: "Withdrew consent",
    4: "Lost to follow-up",
    5: "Adverse event",
    6: "Withdrawn by the investigator",
    7: "Died",
    8: "Other reason",
}

FACT_ITEMS = {
    item.key: item
    for item in (
        Item("planned_randomization", "Planned randomization", kinds.DATE),
        Item("randomized", "Randomized", kinds.DATE, help="In SISTEr, also the day of surgery."),
        Item("discharged", "Discharged", kinds.DATE),
        Item("popq_stage", "POP-Q stage", kinds.coded(dict.fromkeys(range(5), ""))),
        Item("uds_pvr", "Residual at urodynamics (ml)", kinds.MILLILITRES),
        Item("f280", "F280 completed", kinds.DATE, help="Ends her participation."),
        Item(
            END_REASON, "Reason for ending", kinds.coded(END_REASONS), help="If known, with F280."
        ),
        Item("f22", "F22 completed", kinds.DATE, help="Follows an adverse event on F21."),
        Item("f91", "F91 completed", kinds.DATE, help="For an event that is reportable."),
    )
}


@dataclass(frozen=True)
class Medication:
    name: str
    kind: str


@dataclass(frozen=True)
class Facts:
    planned_randomization: date | None = None
    randomized: date | None = None
    discharged: date | None = None
    discharge_medications: tuple[Medication, ...] = ()
    popq_stage: int | None = None
    uds_pvr: int | None = None
    f280: date | None = None
    f22: date | None = None
    f91: date | None = None
    f280_reason: int | None = None

    @property
    def randomization(self) -> date | None:
        """The real date, or else the planned one."""
        return self.randomized or self.planned_randomization

    def medications(self, kind: str) -> list[str]:
        return [each.name for each in self.discharge_medications if each.kind == kind]

    def as_data(self) -> dict[str, Any]:
        """The canonical form, with no blanks."""
        values = {key: getattr(self, key) for key in FACT_ITEMS}
        data: dict[str, Any] = {
            key: FACT_ITEMS[key].canonical(value)
            for key, value in values.items()
            if value is not None
        }
        if self.discharge_medications:
            data[MEDICATIONS] = [vars(each).copy() for each in self.discharge_medications]
        return data


def _read_medications(typed: object) -> tuple[Medication, ...]:
    shape = f"must be a list of up to {MOST_MEDICATIONS}, each a name and a kind"
    if not isinstance(typed, list) or len(typed) > MOST_MEDICATIONS:
        raise Unreadable(f"{shape}.")
    medications = []
    for row in typed:
        if not isinstance(row, dict) or row.keys() != {"name", "kind"}:
            raise Unreadable(f"{shape}.")
        name, kind = as_text(row["name"]), as_text(row["kind"]).lower()
        if not name or kind not in MEDICATION_KINDS:
            raise Unreadable(f"{shape}: {', '.join(MEDICATION_KINDS)}.")
        medications.append(Medication(str(kinds.TEXT.read(name)), kind))
    return tuple(medications)


def read_fact(key: str, typed: object) -> Any:
    if key == MEDICATIONS:
        return () if typed in (None, "") else _read_medications(typed)
    if key not in FACT_ITEMS:
        raise Unreadable("is given for a fact that the system does not know.")
    text = as_text(typed)
    value = FACT_ITEMS[key].read(text) if text else None
    if isinstance(value, date) and not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise Unreadable(f"is not between {FIRST_YEAR} and {LAST_YEAR}. Check the year.")
    return value


def read_facts(typed: Mapping[str, object]) -> tuple[Facts, dict[str, str]]:
    """The facts that could be read, and a message for each that could not."""
    values, faults = {}, {}
    for key, given in typed.items():
        try:
            values[key] = read_fact(key, given)
        except Unreadable as cause:
            faults[key] = f"{quoted(given)} {cause}"
    return Facts(**values), faults
