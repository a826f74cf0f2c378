"""Items that both diaries have, though under different numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from uitn.crf import fields
from uitn.crf.answers import Answers
from uitn.crf.codes import NO, NO_DATE, YES
from uitn.crf.conditions import Is, IsRealDate
from uitn.crf.fields import Options, Rows
from uitn.crf.findings import Severity
from uitn.crf.items import Certified
from uitn.crf.staff import Skill
from uitn.diary import guidance
from uitn.diary.codes import REASONS, WINDOW_DAYS

if TYPE_CHECKING:
    from collections.abc import Callable

    from uitn.crf.fields import DateField, NumberField, ShortTextField, TextField

TOTALS = {
    "E1": "Urge accidents",
    "E2": "Stress accidents",
    "E3": "Other accidents",
    "E4": "Unclassified accidents",
    "E5": "All accidents",
}


def abstracted_on() -> DateField:
    return fields.date("A3", "Date abstracted", identifying=True)


def abstractor() -> ShortTextField:
    return fields.initials(
        "A4",
        "Abstractor's initials",
        guidance=guidance.ABSTRACTOR,
        identifying=True,
        certified=Certified(
            Skill.BLADDER_DIARY,
            "abstracted_on",
            Severity.REFUSED,
            advice="Check the initials and the date, or have a certified person abstract it again.",
        ),
        ruling="Refused without certification, since a certified person can abstract it again.",
    )


def distributed_on() -> DateField:
    return fields.date(
        "A5",
        "Date distributed",
        identifying=True,
        help="The day she was handed the blank diary.",
        guidance=guidance.DISTRIBUTED_ON,
    )


def records_deviation(form: Answers) -> bool:
    return bool(form["per_protocol"] == NO)


def distributor(only_warns: Callable[[Answers], bool] = records_deviation) -> ShortTextField:
    return fields.initials(
        "A6",
        "Distributor's initials",
        help="Who handed her the diary and taught her to keep it.",
        guidance=guidance.DISTRIBUTOR,
        certified=Certified(
            Skill.BLADDER_DIARY,
            "distributed_on",
            Severity.ERROR,
            only_warns,
            advice="Check the initials and the date, or note a deviation in section E.",
        ),
        ruling="An uncertified distributor need not cost the patient her diary: the error becomes a"
        " warning once the deviation is noted, or if the F206 is invalid anyway.",
    )


def first_valid_day(key: str) -> DateField:
    return fields.date(key, "First valid day", guidance=guidance.WINDOW)


def last_valid_day(key: str) -> DateField:
    return fields.date(
        key,
        "Last valid day",
        help="Within 7 days of the first, counting both.",
        guidance=guidance.WINDOW,
    )


def valid_days(key: str, fewest: int) -> NumberField:
    return fields.code(
        key,
        "Number of valid days",
        dict.fromkeys(range(fewest, WINDOW_DAYS + 1), ""),
        guidance=guidance.WINDOW,
    )


def any_day_invalid(key: str) -> NumberField:
    return fields.yes_no(key, "Was any day invalid?", guidance=guidance.ANY_DAY_INVALID)


def reason(key: str, **options: Unpack[Options]) -> NumberField:
    """One of the six reasons for which a day is invalid; the key's last letter says which."""
    lead = "Why days were invalid" if key.endswith("a") else ""
    defaults: Options = {
        "asked": Is("any_day_invalid", YES),
        "lead": lead,
        "guidance": guidance.REASONS[key[-1]],
    }
    return fields.yes_no(key, REASONS[key[-1]], **(defaults | options))


def reason_text(key: str, gate: str = "reason_other") -> TextField:
    number = key.replace("_text", " (specify)")
    return fields.text(key, "The other reason", number=number, asked=Is(gate, YES))


def first_intake_on(key: str) -> DateField:
    return fields.date(
        key,
        "First day of fluid intake",
        lead="Fluid intake",
        special=(NO_DATE,),
        help="01/01/0101 if she recorded no drinks.",
        guidance=guidance.INTAKE_DAY,
    )


def second_intake_on(key: str, **options: Unpack[Options]) -> DateField:
    defaults: Options = {
        "special": (NO_DATE,),
        "help": "01/01/0101 if she kept only one day.",
        "guidance": guidance.INTAKE_DAY,
    }
    return fields.date(key, "Second day of fluid intake", **(defaults | options))


def drinks(date_key: str, which: str) -> Rows:
    return Rows(
        f"{date_key}_drinks",
        f"Drinks on the {which} day",
        f"{which}_drinks",
        "drink",
        number=f"{date_key} (drinks)",
        asked=IsRealDate(f"{which}_intake_on"),
    )


def days() -> Rows:
    return Rows(
        "D",
        "Valid days",
        "days",
        "day",
        most=WINDOW_DAYS,
        help="Each day starts at midnight. Key -9 for whatever she left out.",
    )


def total(key: str) -> NumberField:
    lead = "Totals over all valid days" if key == "E1" else ""
    return fields.count(key, TOTALS[key], lead=lead, guidance=guidance.TOTAL)


def per_protocol(key: str) -> NumberField:
    return fields.yes_no(key, "Was the diary done per protocol?", guidance=guidance.DEVIATION)


def deviation_by(key: str) -> NumberField:
    codes = {1: "Patient", 2: "Staff", 3: "Other"}
    return fields.code(key, "Whose deviation was it?", codes, asked=Is("per_protocol", NO))


def deviation_text(key: str) -> TextField:
    return fields.text(key, "The deviation", asked=Is("per_protocol", NO))


def notes() -> TextField:
    return fields.text("E8", "Notes on reading this diary", required=False, guidance=guidance.NOTES)
