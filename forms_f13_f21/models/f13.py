"""F13, item by item in the order of the paper."""

from uitn.crf import fields
from uitn.crf.codes import EXAMINER, MISSING, NO, YES
from uitn.crf.conditions import Is
from uitn.crf.fields import MISSING_WARNS, Heading, Options
from uitn.crf.findings import Severity
from uitn.crf.items import Certified
from uitn.crf.kinds import YES_NO
from uitn.crf.staff import Skill
from uitn.records.models import StoredForm

_LEAKED = Is("leakage", YES)
_MANOEUVRE = YES_NO | {3: "Not tested"}
_IF_LEAKED: Options = {
    "special": (MISSING,),
    "missing_warns": True,
    "required": _LEAKED,
    "ruling": "Optional when B1 is no.",
}
_EXAMINERS_ONLY = "The guide demands certification of examiners alone, so this only warns."


class F13(StoredForm):
    section_a = Heading("A", "General information")
    study_id = fields.study_id()
    visit = fields.visit("BASE")

    section_b = Heading("B", "Stress test")
    leakage = fields.yes_no("B1", "Stress leakage at 300 ml or less?")
    highest_volume = fields.millilitres(
        "B2", "Highest volume tested", asked=Is("leakage", NO), **MISSING_WARNS
    )
    lowest_leaking_volume = fields.millilitres(
        "B3", "Lowest volume with leakage", asked=_LEAKED, **MISSING_WARNS
    )
    manoeuvre_1 = fields.provisional_label(
        "B3a_1", _MANOEUVRE, number="B3a (1)", asked=_LEAKED, lead="Leakage at that volume"
    )
    manoeuvre_2 = fields.provisional_label("B3a_2", _MANOEUVRE, number="B3a (2)", asked=_LEAKED)
    manoeuvre_3 = fields.provisional_label("B3a_3", _MANOEUVRE, number="B3a (3)", asked=_LEAKED)
    manoeuvre_4 = fields.provisional_label("B3a_4", _MANOEUVRE, number="B3a (4)", asked=_LEAKED)
    residual = fields.millilitres(
        "B4", "Post-void residual", **(_IF_LEAKED | {"lead": "After voiding"})
    )
    leakage_at_residual = fields.yes_no("B4a", "Leakage at that residual, supine?", **_IF_LEAKED)
    prolapse_reduced = fields.yes_no(
        "B5", "Tested with an anterior prolapse (stage III or IV) reduced?", **_IF_LEAKED
    )
    tested_on = fields.date("B6", "Date of the test", identifying=True, lead="Who and when")
    examiner = fields.initials(
        "B7",
        "Examiner's initials",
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
    eligible = fields.yes_no("C1", "Is she still eligible?")
    determined_on = fields.date("C2", "Date eligibility was determined")
    data_collector = fields.initials(
        "C3",
        "Data collector's initials",
        certified=Certified(Skill.INTERVIEWER, "determined_on", Severity.WARNING),
        ruling=_EXAMINERS_ONLY,
    )
