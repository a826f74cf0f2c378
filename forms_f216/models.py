"""F216, item by item in the order of the paper."""

from django.db import models

from uitn.crf import fields
from uitn.crf.conditions import Is
from uitn.crf.fields import MISSING_WARNS, Heading
from uitn.diary import items as diary
from uitn.diary.codes import INVALID, VALIDITY, WHY_INVALID
from uitn.diary.models import Day, Drink, Event
from uitn.records.models import StoredForm

OTHER_CAUSE = 3


class F216(StoredForm):
    section_a = Heading("A", "General information")
    study_id = fields.study_id()
    visit = fields.visit("VS05")
    abstracted_on = diary.abstracted_on()
    abstractor = diary.abstractor()
    distributed_on = diary.distributed_on()
    distributor = diary.distributor()

    section_b = Heading("B", "Window")
    first_valid_day = diary.first_valid_day("B1a")
    last_valid_day = diary.last_valid_day("B1b")
    any_day_invalid = diary.any_day_invalid("B2")
    reason_short_day = diary.reason("B3a")
    reason_illegible = diary.reason("B3b")
    reason_not_credible = diary.reason("B3c")
    reason_not_recorded = diary.reason("B3d")
    reason_occlusion_pad = diary.reason("B3e")
    reason_other = diary.reason("B3f")
    reason_text = diary.reason_text("B3f_text")
    valid_days = diary.valid_days("B4", 1)

    section_c = Heading("C", "Fluid intake")
    first_intake_on = diary.first_intake_on("C1")
    first_drink_rows = diary.drinks("C1", "first")
    second_intake_on = diary.second_intake_on("C2")
    second_drink_rows = diary.drinks("C2", "second")

    section_d = Heading("D", "Valid days")
    day_rows = diary.days()

    section_e = Heading("E", "Summary")
    urge = diary.total("E1")
    stress = diary.total("E2")
    other = diary.total("E3")
    unclassified = diary.total("E4")
    total = diary.total("E5")
    per_protocol = diary.per_protocol("E6")
    deviation_by = diary.deviation_by("E6a")
    deviation_text = diary.deviation_text("E6b")
    validity = fields.code(
        "E7",
        "Is the diary valid?",
        VALIDITY,
        help="An invalid diary is keyed in full all the same.",
        guidance="It needs 5 or more valid days within 7. A UTI goes in E9, and leaves it valid.",
        ruling="A UTI does not make it invalid. Both answers go on to E8: the skips that the"
        " guide prints here are left over from F206.",
    )
    why_invalid = fields.code(
        "E7a",
        "Why is it invalid?",
        WHY_INVALID | {OTHER_CAUSE: "Other"},
        asked=Is("validity", INVALID),
    )
    why_invalid_text = fields.text(
        "E7a_text", "The other cause", number="E7a (specify)", asked=Is("why_invalid", OTHER_CAUSE)
    )
    notes = diary.notes()
    uti = fields.yes_no(
        "E9",
        "Did she have a UTI during the diary?",
        guidance="Key 1 if there is evidence of one, and 2 if there is none.",
        **MISSING_WARNS,
    )


class F216FirstDrink(Drink):
    form = models.ForeignKey(F216, models.PROTECT, related_name="first_drinks")


class F216SecondDrink(Drink):
    form = models.ForeignKey(F216, models.PROTECT, related_name="second_drinks")


class F216Day(Day):
    form = models.ForeignKey(F216, models.PROTECT, related_name="days")
    detrol = fields.code(
        "detrol",
        "Detrol taken?",
        {1: "Yes", 2: "No", 33: "Another anticholinergic"},
        number="Df",
        lead="Medication",
        guidance="Key 33 if the patient took an anticholinergic other than Detrol on this day.",
        **MISSING_WARNS,
    )


class F216Event(Event):
    day = models.ForeignKey(F216Day, models.PROTECT, related_name="events")
