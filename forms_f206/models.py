"""F206, item by item in the order of the paper."""

from django.db import models

from uitn.crf import fields
from uitn.crf.answers import Answers
from uitn.crf.codes import NO_DATE
from uitn.crf.conditions import Is
from uitn.crf.fields import Heading, Options
from uitn.diary import items as diary
from uitn.diary.codes import FEWEST_VALID_DAYS, INVALID, TOO_FEW_DAYS, VALID, VALIDITY, WHY_INVALID
from uitn.diary.models import Day, Drink, Event
from uitn.records.models import StoredForm

UTI, TOO_OLD, OTHER_CAUSE = 3, 4, 5
WILL_REPEAT, WILL_NOT_REPEAT, NOT_NOW = 1, 2, 3

_VALID, _INVALID = Is("validity", VALID), Is("validity", INVALID)
_LOST_DAYS: Options = {"asked": _INVALID, "required": Is("why_invalid", TOO_FEW_DAYS)}


def _excuses_distributor(form: Answers) -> bool:
    return form["validity"] == INVALID or diary.records_deviation(form)


class F206(StoredForm):
    section_a = Heading("A", "General information")
    study_id = fields.study_id()
    visit = fields.visit("SCRN")
    abstracted_on = diary.abstracted_on()
    abstractor = diary.abstractor()
    distributed_on = diary.distributed_on()
    distributor = diary.distributor(_excuses_distributor)
    repeat = fields.yes_no(
        "A7",
        "Is this a repeat diary?",
        guidance="Key 1 if it replaces one that was invalid or has expired.",
    )

    section_b = Heading("B", "Overall validity")
    validity = fields.code(
        "B1",
        "Is the diary valid?",
        VALIDITY,
        help="Valid: 5 or more valid days within 7, no UTI, and not over 3 months old.",
        guidance="An invalid diary is not abstracted: finish section B, and stop there.",
    )
    why_invalid = fields.code(
        "B2",
        "Why is it invalid?",
        WHY_INVALID | {UTI: "UTI", TOO_OLD: "Over 3 months old", OTHER_CAUSE: "Other"},
        asked=_INVALID,
        guidance="3: the patient had a UTI while she kept it. She should not start another until it"
        " has been treated.\n"
        "4: its day 1 is more than 3 months before her planned randomization.",
    )
    old_diary_began = fields.date(
        "B2_date", "Day 1 of the diary", number="B2 (date)", asked=Is("why_invalid", TOO_OLD)
    )
    why_invalid_text = fields.text(
        "B2_text", "The other cause", number="B2 (specify)", asked=Is("why_invalid", OTHER_CAUSE)
    )
    lost_short_day = diary.reason("B3a", **_LOST_DAYS)
    lost_illegible = diary.reason("B3b", **_LOST_DAYS)
    lost_not_credible = diary.reason("B3c", **_LOST_DAYS)
    lost_not_recorded = diary.reason("B3d", **_LOST_DAYS)
    lost_occlusion_pad = diary.reason("B3e", **_LOST_DAYS)
    lost_other = diary.reason("B3f", **_LOST_DAYS)
    lost_text = diary.reason_text("B3f_text", "lost_other")
    will_repeat = fields.code(
        "B4",
        "Will she repeat the diary?",
        {WILL_REPEAT: "Yes", WILL_NOT_REPEAT: "No", NOT_NOW: "Not now"},
        asked=_INVALID,
        guidance="1: key a new F206 when the patient brings the next diary.\n"
        "2: an F280 must also be completed, to end her part in BE-DRI.\n"
        "3: you expect her to repeat it later. Her baseline forms stay expected. After 3 months, or"
        " once another baseline measure expires, she must be screened again under a new ID.",
    )

    section_c = Heading("C", "Window and fluid intake", _VALID)
    first_valid_day = diary.first_valid_day("C1a")
    last_valid_day = diary.last_valid_day("C1b")
    valid_days = diary.valid_days("C2", FEWEST_VALID_DAYS)
    any_day_invalid = diary.any_day_invalid("C3")
    reason_short_day = diary.reason("C4a")
    reason_illegible = diary.reason("C4b")
    reason_not_credible = diary.reason("C4c")
    reason_not_recorded = diary.reason("C4d")
    reason_occlusion_pad = diary.reason("C4e")
    reason_other = diary.reason("C4f")
    reason_text = diary.reason_text("C4f_text")
    first_intake_on = diary.first_intake_on("C5")
    first_drink_rows = diary.drinks("C5", "first")
    second_intake_on = diary.second_intake_on(
        "C6",
        blank_means=NO_DATE,
        help="Blank if she kept only one day.",
        ruling="The guide names no code here, so a blank is stored as 01/01/0101.",
    )
    second_drink_rows = diary.drinks("C6", "second")

    section_d = Heading("D", "Valid days", _VALID)
    day_rows = diary.days()

    section_e = Heading("E", "Totals and eligibility", _VALID)
    urge = diary.total("E1")
    stress = diary.total("E2")
    other = diary.total("E3")
    unclassified = diary.total("E4")
    total = diary.total("E5")
    enough_accidents = fields.yes_no(
        "E6",
        "Seven or more accidents?",
        help="Of every type, unclassified ones too.",
        guidance="Go by the grand total, E5. A diary of 5 or 6 days needs the same seven.",
    )
    per_protocol = diary.per_protocol("E7")
    deviation_by = diary.deviation_by("E7a")
    deviation_text = diary.deviation_text("E7b")
    notes = diary.notes()
    eligible = fields.yes_no(
        "E9", "Is she eligible to go on?", guidance="It should be the same as E6."
    )


class F206FirstDrink(Drink):
    form = models.ForeignKey(F206, models.PROTECT, related_name="first_drinks")


class F206SecondDrink(Drink):
    form = models.ForeignKey(F206, models.PROTECT, related_name="second_drinks")


class F206Day(Day):
    form = models.ForeignKey(F206, models.PROTECT, related_name="days")


class F206Event(Event):
    day = models.ForeignKey(F206Day, models.PROTECT, related_name="events")
