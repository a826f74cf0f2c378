"""What holds on every form, in words: severities, spellings, special codes and rulings."""

from dataclasses import dataclass

from uitn.crf import kinds
from uitn.crf.codes import EXAMINER, MISSING, NO_DATE, NOT_APPLICABLE, STRUCK, Value
from uitn.crf.findings import Severity
from uitn.crf.numbers import ML_PER_OUNCE, MOST_COUNT, MOST_MILLILITRES, MOST_OUNCES
from uitn.crf.texts import MOST_CHARACTERS

SEVERITIES = {
    Severity.REFUSED: "Nothing is stored. The typing stays on the screen.",
    Severity.ERROR: "The form is stored as incomplete, and cannot be completed.",
    Severity.WARNING: "The form can be completed once the warning is confirmed with a reason.",
    Severity.PENDING: "The form can be completed. The finding is reported until it is resolved.",
}

RULINGS = (
    "A data manager can waive an error, with a reason, when the paper cannot be mended."
    " The form can then be completed, and the waiver is reported.",
    "A form is never deleted. It is voided with a reason, and then counts for nothing.",
    "To stop waiting for an expected form, mark it not done and say why.",
    "A complete form keeps its answers and its status when a later check finds fault."
    " It is reported, and eligibility follows it.",
)


@dataclass(frozen=True)
class Spelling:
    kind: kinds.Kind
    read: tuple[str, ...]
    refused: tuple[str, ...]
    note: str


SPELLINGS = (
    Spelling(kinds.STUDY_ID, ("01000001", "0100-0001"), ("1000001",), "Leading zeros are kept."),
    Spelling(
        kinds.INITIALS,
        ("JAD", "j.a.d.", "J-D", "jd"),
        ("J", "J4D", "JADE"),
        "Two letters are stored with a hyphen between them.",
    ),
    Spelling(
        kinds.DATE,
        ("03/15/2005", "3/15/05", "03152005", "3.15.2005", "2005-03-15", "15-Mar-2005"),
        ("02/30/2005", "15/03/2005"),
        "The month comes first. A two-digit year is in the 2000s.",
    ),
    Spelling(
        kinds.APPROXIMATE_DATE,
        ("03/15/2005", "03/2005", "2005-03"),
        ("2005",),
        "A month is stored without a day.",
    ),
    Spelling(
        kinds.TIME,
        ("7:25 AM", "725a", "7a", "7:25 1", "noon", "midnight", "19:25", "07:25:00"),
        ("7:25", "12:15", "13:00 PM"),
        "A final 1 is AM and 2 is PM. The 24-hour clock is read only where it is unambiguous.",
    ),
    Spelling(
        kinds.OUNCES,
        ("8", "7.5 oz", "250 ml", "250cc", "0.5 L"),
        ("-4", "1000"),
        f"0 to {MOST_OUNCES}, rounded half up. An ounce is {ML_PER_OUNCE} ml.",
    ),
    Spelling(kinds.MILLILITRES, ("250", "250 ml"), ("2.5", "8 oz"), f"0 to {MOST_MILLILITRES}."),
    Spelling(kinds.COUNT, ("3", "00", "-0-"), ("1.5",), f"0 to {MOST_COUNT}."),
    Spelling(
        kinds.coded(kinds.YES_NO),
        ("1", "y", "no"),
        ("3",),
        "A number from the item's list. The examples are for a yes/no item.",
    ),
    Spelling(kinds.TEXT, (), (), f"Up to {MOST_CHARACTERS:,} characters."),
)

SPECIAL_CODES: dict[Value, str] = {
    MISSING: "Also typed as m or missing. On a gate, it skips the items that depend on it.",
    STRUCK: "Also typed as a strike (- or /). Where it applies, a blank is stored as -2."
    " A strike for urgency, or for the volume of a void, is a blank.",
    NOT_APPLICABLE: "She is retired or unemployed.",
    EXAMINER: "Stands for the abstractor's initials.",
    NO_DATE: "Stands for a date.",
}
