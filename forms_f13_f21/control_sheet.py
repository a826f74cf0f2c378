"""The sheet that the interviewer takes to the six-week visit."""

from datetime import date, timedelta

from forms_f13_f21.rules.f21 import FIRST_DAY, LAST_DAY, TARGET_DAY
from uitn.crf.dates import show_date
from uitn.crf.facts import MEDICATION_KINDS, Facts
from uitn.crf.printouts import Part, Printout


def _after(start: date | None, days: int = 0) -> str:
    return f"{start + timedelta(days):%a} {show_date(start + timedelta(days))}" if start else ""


def _dates(facts: Facts) -> Part:
    surgery = facts.randomized
    dates = {
        "Surgery (randomized)": _after(surgery),
        "Discharged": _after(facts.discharged),
        f"Window opens, day {FIRST_DAY}": _after(surgery, FIRST_DAY),
        f"Target, day {TARGET_DAY}": _after(surgery, TARGET_DAY),
        f"Window closes, day {LAST_DAY}": _after(surgery, LAST_DAY),
    }
    unknown = (
        "Her randomization date is not recorded, so the target and the window are not known."
        " Add it to the participant details and print this sheet again."
    )
    return Part(
        "When to interview her",
        dict.fromkeys(dates, 1),
        [[each or "Not known" for each in dates.values()]],
        note="The window includes its first and last day." if surgery else unknown,
    )


def _parts(facts: Facts) -> list[Part]:
    taken = [(each.name, MEDICATION_KINDS[each.kind]) for each in facts.discharge_medications]
    prompt = "Remind her of those for pain at B12, and of the antibiotics at C9."
    return [
        _dates(facts),
        Part(
            "Discharge medications",
            {"Medication": 4, "Kind": 1},
            taken,
            blank_rows=0 if taken else 3,
            note=prompt if taken else "None is recorded. Check her discharge papers.",
        ),
        Part(
            "Log of source documents",
            {"F21 item": 2, "Document": 5, "Asked of": 5, "Date requested": 3, "Date received": 3},
            blank_rows=6,
        ),
        Part(
            "New medical record numbers",
            {"Hospital or practice": 5, "Medical record number": 4},
            blank_rows=3,
            note="Keep these on paper. Do not key them into the system.",
        ),
    ]


CONTROL_SHEET = Printout("visit-control-sheet", "Visit Control Sheet", _parts)
