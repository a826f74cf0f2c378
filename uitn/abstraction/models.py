"""The patient's diary as she wrote it: the source of a form that was abstracted from it."""

from typing import Unpack

from django.conf import settings
from django.db import models

from uitn.crf import fields
from uitn.crf.codes import MISSING, NO
from uitn.crf.conditions import Is, IsGiven
from uitn.crf.fields import Heading, Options, Rows
from uitn.crf.models import ItemModel, Row
from uitn.diary.codes import ACCIDENT_TYPES, LEAK_SCALE, REASONS, URGENCY_SCALE, WINDOW_DAYS
from uitn.diary.guidance import ACCIDENT_TYPE
from uitn.records.models import Record

WHY_NOT_VALID = dict(enumerate(REASONS.values(), 1))
ANOTHER_REASON = max(WHY_NOT_VALID)


_TIMES = (
    "Key the time on the line and day where the patient wrote it. One that falls after midnight is"
    " moved to the next day for you.\n"
    "The same time in both columns makes one dual event. Two different times make two events."
)


def _optional(**options: Unpack[Options]) -> Options:
    """Whatever she may have left out. Nothing on her diary has a number."""
    return {"required": False, "special": (MISSING,), "numbered": False, **options}


class PatientDiary(ItemModel):
    record = models.OneToOneField(Record, models.PROTECT, primary_key=True, related_name="lines")
    revision = models.PositiveIntegerField(default=0)
    origins = models.JSONField(default=dict, help_text="Each event's line, both by id.")

    section_days = Heading("D", "Patient's diary", help="Key each line as the patient wrote it.")
    day_rows = Rows(
        "days",
        "Days",
        "days",
        "day",
        number="Days",
        most=2 * WINDOW_DAYS,
        help="Leave blank what she left blank. Key a day that she missed as not valid.",
    )

    section_whole = Heading("E", "The diary as a whole")
    start = fields.date(
        "start",
        "Start the window on",
        number="Start",
        required=False,
        help="Leave it blank to start on her first valid day.",
    )
    had_uti = fields.yes_no("uti", "Did she have a UTI while she kept it?", number="UTI")
    other_cause = fields.text(
        "other_cause",
        "Any other cause that makes it invalid",
        number="Other",
        required=False,
    )

    def __str__(self) -> str:
        return f"Her own diary, for {self.record}"


class KeptDay(Row):
    diary = models.ForeignKey(PatientDiary, models.PROTECT, related_name="days")

    date = fields.date("date", "Date", numbered=False)
    valid = fields.yes_no("valid", "Valid day?", numbered=False)
    why_not = fields.code(
        "why_not", "Why not?", WHY_NOT_VALID, numbered=False, asked=Is("valid", NO)
    )
    why_not_text = fields.text(
        "why_not_text", "The other reason", numbered=False, asked=Is("why_not", ANOTHER_REASON)
    )
    wake_time = fields.time("wake", "Wake time", **_optional())

    line_rows = Rows("lines", "Lines", "lines", "line", "Lines", required=False)

    bedtime = fields.time("bed", "Bedtime", **_optional())
    pads = fields.count("pads", "Pads", **_optional())
    diapers = fields.count("diapers", "Diapers", **_optional())

    drink_rows = Rows("drinks", "Drinks", "drinks", "drink", "Drinks", required=False)


class Line(Row):
    day = models.ForeignKey(KeptDay, models.PROTECT, related_name="lines")

    void_time = fields.time(
        "void_time", "Void time", **_optional(strike_is_blank=True, guidance=_TIMES)
    )
    accident_time = fields.time(
        "accident_time", "Accident time", **_optional(strike_is_blank=True, guidance=_TIMES)
    )
    urgency = fields.code("urgency", "Urgency", URGENCY_SCALE, **_optional(strike_is_blank=True))
    voided = fields.amount_as_written(
        "voided", "Amount voided", **_optional(strike_is_blank=True, help="Ounces, or 250 ml.")
    )
    leaked = fields.code("leaked", "Amount leaked", LEAK_SCALE, **_optional(strike_is_blank=True))
    reason = fields.text(
        "reason",
        "Reason",
        numbered=False,
        required=False,
        strike_is_blank=True,
        help="Her own words.",
    )
    accident = fields.code(
        "accident",
        "Type",
        ACCIDENT_TYPES,
        numbered=False,
        required=False,
        asked=IsGiven("reason"),
        strike_is_blank=True,
        help="Leave it blank to take the suggestion.",
        guidance=ACCIDENT_TYPE,
    )


class KeptDrink(Row):
    day = models.ForeignKey(KeptDay, models.PROTECT, related_name="drinks")

    time = fields.time("time", "Time", **_optional())
    amount = fields.amount_as_written("oz", "Amount", **_optional(help="Ounces, or 250 ml."))


class SettledQuestion(models.Model):
    """A doubt about her lines that the abstractor answered in words."""

    diary = models.ForeignKey(PatientDiary, models.PROTECT, related_name="settled")
    token = models.CharField(max_length=120)
    question = models.TextField()
    answer = models.TextField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.question
