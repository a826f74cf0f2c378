"""F21, item by item in the order of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from django.db import models

from forms_f13_f21 import guidance
from uitn.crf import fields
from uitn.crf.codes import MISSING, NO, NOT_APPLICABLE, YES
from uitn.crf.conditions import Is
from uitn.crf.fields import MISSING_WARNS, Heading, Options, Rows, SpecialCodes
from uitn.crf.findings import Severity
from uitn.crf.items import Certified
from uitn.crf.kinds import YES_NO
from uitn.crf.models import Row
from uitn.crf.staff import Skill
from uitn.records.models import StoredForm

if TYPE_CHECKING:
    from uitn.crf.fields import NumberField

PATIENT, RECORD, BOTH, SENT_FOR = 1, 2, 3, 5
SOURCES = {PATIENT: "Patient", RECORD: "Medical record", BOTH: "Both", SENT_FOR: "Record sent for"}

_WORKDAYS: SpecialCodes = {"special": (MISSING, NOT_APPLICABLE), "missing_warns": True}
_BACK_TO_NORMAL = Is("back_to_normal", YES)


def _question(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    options.update({"special": (MISSING,), "missing_warns": True})
    return fields.yes_no(key, label, **options)


def _listed(key: str, lead: str = "") -> NumberField:
    return fields.provisional_label(
        key, YES_NO, lead=lead, guidance=guidance.LISTED, **MISSING_WARNS
    )


def _how_often(key: str, stem: str) -> NumberField:
    return fields.provisional_code(key, "How often?", asked=Is(stem, YES), **MISSING_WARNS)


def _source(number: str) -> NumberField:
    help_text = "5 is the patient's word while her record is awaited."
    return fields.code(
        "source", "Source", SOURCES, number=number, help=help_text, guidance=guidance.SOURCE
    )


class F21(StoredForm):
    section_a = Heading("A", "General information")
    study_id = fields.study_id()
    visit = fields.visit("6WK", "F/U 6 weeks")
    interviewed_on = fields.date(
        "A3",
        "Date of the interview",
        identifying=True,
        help="Day 35 to 49 after surgery.",
        guidance=guidance.INTERVIEWED_ON,
    )
    interviewer = fields.initials(
        "A4",
        "Interviewer's initials",
        guidance=guidance.INTERVIEWER,
        identifying=True,
        certified=Certified(Skill.INTERVIEWER, "interviewed_on", Severity.REFUSED),
    )
    interview_mode = fields.provisional_code("A5", "How was she interviewed?")
    language = fields.provisional_code("A6", "Language")

    section_b = Heading("B", "Interview")
    urinates_more = _question(
        "B1",
        "Does she urinate more often?",
        lead="Urination",
        ruling="Every later item is asked whatever the answer, since the guide gives no skip.",
    )
    must_strain = _listed("B2a", "What she must do to urinate")
    must_bend = _listed("B2b")
    must_lean = _listed("B2c")
    must_stand = _listed("B2d")
    must_press = _listed("B2e")
    must_push = _listed("B2f")
    must_other = _question("B2g", "Something else", guidance=guidance.NOT_LISTED)
    must_other_text = fields.text("B2h", "What else?", asked=Is("must_other", YES))
    bothered = fields.provisional_code("B3", "How much does this bother her?", **MISSING_WARNS)
    stream_steady = _listed("B4a", "Her stream")
    stream_slow = _listed("B4b")
    stream_spraying = _listed("B4c")
    stream_interrupted = _listed("B4d")
    stream_dribbling = _listed("B4e")
    stream_other = _question("B4f", "Something else", guidance=guidance.NOT_LISTED)
    stream_other_text = fields.text("B4g", "What else?", asked=Is("stream_other", YES))
    time_to_urinate = fields.provisional_code("B5", "Time it takes to urinate", **MISSING_WARNS)
    incomplete_emptying = _question("B6", "Does her bladder feel incompletely emptied?")

    stool_softeners = _question("B7", "Does she take stool softeners?", lead="Bowels")
    strains_at_stool = _question("B8", "Does she strain at stool?")
    straining_frequency = _how_often("B8a", "strains_at_stool")
    leaks_gas = _question("B9", "Does she leak gas?")
    gas_frequency = _how_often("B9a", "leaks_gas")
    leaks_liquid_stool = _question("B10", "Does she leak liquid stool?")
    liquid_stool_frequency = _how_often("B10a", "leaks_liquid_stool")
    leaks_solid_stool = _question("B11", "Does she leak solid stool?")
    solid_stool_frequency = _how_often("B11a", "leaks_solid_stool")

    takes_pain_medication = _question(
        "B12",
        "Is she taking any pain medication?",
        lead="Pain",
        prompt="pain",
        guidance=guidance.PAIN_MEDICATION,
    )
    medication_rows = Rows(
        "B13",
        "Pain medications",
        "medications",
        "medication",
        asked=Is("takes_pain_medication", YES),
        help="Count the doses of the day before the interview, midnight to midnight.",
    )
    medication_for_surgery = _question(
        "B14", "Is it for pain from the surgery?", asked=Is("takes_pain_medication", YES)
    )
    surgical_pain = _question(
        "B15",
        "Does she have pain from the surgery?",
        asked=Is("takes_pain_medication", NO) | Is("medication_for_surgery", NO),
    )
    pain_rating = fields.provisional_code(
        "B16",
        "Pain rating",
        guidance=guidance.PAIN_RATING,
        asked=Is("medication_for_surgery", YES) | Is("surgical_pain", YES),
        **MISSING_WARNS,
    )

    back_to_normal = _question(
        "B17", "Is she back to her normal activities?", lead="Return to activities"
    )
    days_to_recover = fields.count(
        "B18",
        "Days that took",
        asked=_BACK_TO_NORMAL,
        help="-1 if she is retired or unemployed.",
        ruling="Asked only when B17 is yes.",
        **_WORKDAYS,
    )
    workdays_off = fields.count(
        "B19",
        "Paid workdays taken off",
        required=_BACK_TO_NORMAL,
        help="0 if she works and took none; -1 if she is retired or unemployed.",
        ruling="Optional unless B17 is yes.",
        **_WORKDAYS,
    )

    section_c = Heading(
        "C", "Health services since discharge", help="As a reason, prefer a diagnosis to symptoms."
    )
    saw_clinician = _question("C1", "Any visit to a physician, NP or PA?", guidance=guidance.VISITS)
    visit_rows = Rows("C2", "Visits", "office_visits", "visit", asked=Is("saw_clinician", YES))
    went_to_emergency = _question(
        "C3", "Any emergency room visit that did not end in admission?", guidance=guidance.EMERGENCY
    )
    emergency_rows = Rows(
        "C4",
        "Emergency room visits",
        "emergency_visits",
        "emergency visit",
        asked=Is("went_to_emergency", YES),
    )
    had_surgery = _question("C5", "Any new abdominal or pelvic surgery?", guidance=guidance.SURGERY)
    surgery_rows = Rows("C6", "Surgeries", "surgeries", "surgery", asked=Is("had_surgery", YES))
    was_admitted = _question("C7", "Any other hospital stay?", guidance=guidance.STAYS)
    stay_rows = Rows("C8", "Hospital stays", "stays", "stay", asked=Is("was_admitted", YES))
    took_antibiotics = _question(
        "C9",
        "Any antibiotics since the surgery?",
        prompt="antibiotic",
        guidance=guidance.ANTIBIOTICS,
        help="One that she was sent home with counts only if it was prescribed again.",
    )
    antibiotic_rows = Rows(
        "C10", "Antibiotics", "antibiotics", "antibiotic", asked=Is("took_antibiotics", YES)
    )

    section_d = Heading("D", "Adverse events")
    adverse_event = fields.yes_no(
        "D1", "Any adverse event or complication?", guidance=guidance.ADVERSE_EVENT
    )


class PainMedication(Row):
    form = models.ForeignKey(F21, models.PROTECT, related_name="medications")
    name = fields.text("name", "Name", number="B13 (name)", guidance=guidance.MEDICATION)
    strength = fields.text("strength", "Strength", number="B13 (strength)")
    doses = fields.count(
        "doses", "Doses yesterday", number="B13 (doses)", guidance=guidance.DOSES, **MISSING_WARNS
    )


class Encounter(Row):
    date = fields.approximate_date(
        "date", "Date", number="{}a", guidance=guidance.ENCOUNTER_DATE, **MISSING_WARNS
    )
    reason = fields.text("reason", "Reason", number="{}b", guidance=guidance.ENCOUNTER_REASON)
    source = _source("{}c")

    class Meta(Row.Meta):
        abstract = True


class OfficeVisit(Encounter):
    form = models.ForeignKey(F21, models.PROTECT, related_name="office_visits")


class EmergencyVisit(Encounter):
    form = models.ForeignKey(F21, models.PROTECT, related_name="emergency_visits")


class Surgery(Encounter):
    form = models.ForeignKey(F21, models.PROTECT, related_name="surgeries")


class HospitalStay(Encounter):
    form = models.ForeignKey(F21, models.PROTECT, related_name="stays")


class Antibiotic(Row):
    form = models.ForeignKey(F21, models.PROTECT, related_name="antibiotics")
    name = fields.text("name", "Name", number="C10 (name)", guidance=guidance.MEDICATION)
    strength = fields.text("strength", "Strength of one dose", number="C10 (strength)")
    days = fields.count(
        "days",
        "Days taken",
        number="C10 (days)",
        guidance=guidance.ANTIBIOTIC_DAYS,
        **MISSING_WARNS,
    )
    current = _question("current", "Still taking?", number="C10 (current)")
    reason = fields.text("reason", "Reason", number="C10 (reason)")
    source = _source("C10d")
