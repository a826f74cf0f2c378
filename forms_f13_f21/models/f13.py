"""F13, item by item in the order of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING

from uitn.crf import fields
from uitn.crf.codes import EXAMINER, MISSING, NO, YES
from uitn.crf.conditions import Is
from uitn.crf.fields import MISSING_WARNS, Heading, Options
from uitn.crf.findings import Severity
from uitn.crf.items import Certified
from uitn.crf.kinds import YES_NO
from uitn.crf.staff import Skill
from uitn.records.models import StoredForm

if TYPE_CHECKING:
    from uitn.crf.fields import NumberField

_LEAKED = Is("leakage", YES)
_MANOEUVRE = YES_NO | {3: "Not tested"}
_IF_LEAKED: Options = {
    "special": (MISSING,),
    "missing_warns": True,
    "required": _LEAKED,
    "ruling": "Optional when B1 is no.",
}
_EXAMINERS_ONLY = "The guide demands certification of examiners alone, so this only warns."
_RESIDUAL = (
    "At POP-Q stage 0 or I, the patient is ineligible if this and her residual at urodynamics are"
    " both over 150 ml."
)
_ALWAYS_TESTED = (
    "Key 1 if the patient leaked with either Valsalva or a cough. Both must always be tried, so"
    " there is no code for “not tested”."
)


def _manoeuvre(row: int, lead: str = "") -> NumberField:
    return fields.provisional_label(
        f"B3a_{row}",
        _MANOEUVRE,
        number=f"B3a ({row})",
        asked=_LEAKED,
        lead=lead,
        guidance="Answer for the volume in B3 alone. Key 3 if this was not tried at that volume.",
    )


class F13(StoredForm):
    section_a = Heading("A", "General information")
    study_id = fields.study_id()
    visit = fields.visit("BASE")

    section_b = Heading("B", "Stress test")
    leakage = fields.yes_no(
        "B1",
        "Stress leakage at 300 ml or less?",
        guidance="A patient who showed no stress leakage is ineligible.",
    )
    highest_volume = fields.millilitres(
        "B2",
        "Highest volume tested",
        asked=Is("leakage", NO),
        guidance="The fullest that the bladder was when tested, since it never leaked.",
        **MISSING_WARNS,
    )
    lowest_leaking_volume = fields.millilitres(
        "B3",
        "Lowest volume with leakage",
        asked=_LEAKED,
        guidance="If the patient leaked at several volumes, key the smallest.",
        **MISSING_WARNS,
    )
    manoeuvre_1 = _manoeuvre(1, lead="Leakage at that volume")
    manoeuvre_2 = _manoeuvre(2)
    manoeuvre_3 = _manoeuvre(3)
    manoeuvre_4 = _manoeuvre(4)
    residual = fields.millilitres(
        "B4",
        "Post-void residual",
        **(_IF_LEAKED | {"lead": "After voiding", "guidance": _RESIDUAL}),
    )
    leakage_at_residual = fields.yes_no(
        "B4a", "Leakage at that residual, supine?", **(_IF_LEAKED | {"guidance": _ALWAYS_TESTED})
    )
    prolapse_reduced = fields.yes_no(
        "B5", "Tested with an anterior prolapse (stage III or IV) reduced?", **_IF_LEAKED
    )
    tested_on = fields.date("B6", "Date of the test", identifying=True, lead="Who and when")
    examiner = fields.initials(
        "B7",
        "Examiner's initials",
        guidance="If the examiner was not certified in the Stress Test, it must be done again.",
        identifying=True,
        certified=Certified(
            Skill.STRESS_TEST,
            "tested_on",
            Severity.REFUSED,
            advice="If the initials and date are right, a certified examiner must repeat the test.",
        ),
    )
    abstracted_on = fields.date("B8", "Date abstracted")
    abstractor = fields.initials(
        "B9",
        "Abstractor's initials",
        help="-3 if the examiner filled in this form.",
        special=(EXAMINER,),
        certified=Certified(Skill.INTERVIEWER, "abstracted_on", Severity.WARNING),
        ruling=_EXAMINERS_ONLY,
    )

    section_c = Heading("C", "Eligibility")
    eligible = fields.yes_no(
        "C1",
        "Is she still eligible?",
        guidance="Go by B1, B2 and B4. Key 1 only if the patient meets all the test's criteria.",
    )
    determined_on = fields.date("C2", "Date eligibility was determined")
    data_collector = fields.initials(
        "C3",
        "Data collector's initials",
        guidance="This is whoever answered C1.",
        certified=Certified(Skill.INTERVIEWER, "determined_on", Severity.WARNING),
        ruling=_EXAMINERS_ONLY,
    )
