"""The rows of a diary: drinks, days and events."""

from uitn.crf import fields
from uitn.crf.codes import MISSING, STRUCK, YES
from uitn.crf.conditions import Is
from uitn.crf.fields import MAY_BE_MISSING, Rows
from uitn.crf.models import Row
from uitn.diary import guidance
from uitn.diary.codes import (
    ACCIDENT,
    ACCIDENT_TYPES,
    ACCIDENTS,
    DUAL,
    LEAK_SCALE,
    URGENCY_SCALE,
    VOID,
    VOIDS,
)


class Drink(Row):
    time = fields.time(
        "time", "Time", number="{} i", guidance=guidance.DRINK_TIME, **MAY_BE_MISSING
    )
    ounces = fields.ounces(
        "oz", "Volume", number="{} ii", guidance=guidance.DRINK_VOLUME, **MAY_BE_MISSING
    )

    class Meta(Row.Meta):
        abstract = True


class Day(Row):
    date = fields.date("date", "Date", number="Da", offered_from="first_valid_day")
    measured = fields.yes_no(
        "measured", "Output measured?", number="Dba", guidance=guidance.MEASURED
    )
    rated = fields.yes_no("rated", "Urgency rated?", number="Dbb", guidance=guidance.RATED)

    event_rows = Rows("events", "Voids and accidents", "events", "event", "Dc", required=False)

    wake_time = fields.time(
        "wake", "Wake time", number="Dd i", guidance=guidance.WAKE_AND_BED, **MAY_BE_MISSING
    )
    bedtime = fields.time(
        "bed", "Bedtime", number="Dd ii", guidance=guidance.WAKE_AND_BED, **MAY_BE_MISSING
    )
    pads = fields.count("pads", "Pads", number="Dd iii", guidance=guidance.PADS, **MAY_BE_MISSING)
    diapers = fields.count(
        "diapers", "Diapers", number="Dd iv", guidance=guidance.PADS, **MAY_BE_MISSING
    )

    urge = fields.count(
        "urge",
        "Urge",
        number="De i",
        guidance=guidance.TALLY,
        lead="Accidents, as tallied on the paper",
    )
    stress = fields.count("stress", "Stress", number="De ii", guidance=guidance.TALLY)
    other = fields.count("other", "Other", number="De iii", guidance=guidance.TALLY)
    unclassified = fields.count(
        "unclassified", "Unclassified", number="De iv", guidance=guidance.TALLY
    )
    total = fields.count("total", "Total", number="De v", guidance=guidance.TALLY)

    class Meta(Row.Meta):
        abstract = True


class Event(Row):
    time = fields.time("time", "Time", number="Dc i", guidance=guidance.TIME, **MAY_BE_MISSING)
    type = fields.code(
        "type",
        "Event",
        {VOID: "Void", ACCIDENT: "Accident", DUAL: "Both"},
        number="Dc ii",
        guidance=guidance.EVENT,
    )
    urgency = fields.code(
        "urgency",
        "Urgency",
        URGENCY_SCALE,
        number="Dc iii",
        guidance=guidance.URGENCY,
        asked=Is("rated", YES),
        special=(MISSING,),
        missing_when_skipped=True,
        strike_is_blank=True,
        ruling="-9 is let through on a day with no ratings.",
    )
    voided = fields.ounces(
        "voided",
        "Amount voided",
        number="Dc iv",
        guidance=guidance.VOIDED,
        asked=Is("measured", YES) & Is("type", *VOIDS),
        special=(MISSING, STRUCK),
        missing_when_skipped=True,
        struck=Is("type", ACCIDENT),
        strike_is_blank=True,
        ruling="-9 is let through for a void on a day that was not measured.",
    )
    leaked = fields.code(
        "leaked",
        "Amount leaked",
        LEAK_SCALE,
        number="Dc v",
        guidance=guidance.LEAKED,
        asked=Is("type", *ACCIDENTS),
        special=(MISSING, STRUCK),
        struck=Is("type", VOID),
    )
    accident = fields.code(
        "accident",
        "Type of accident",
        ACCIDENT_TYPES,
        number="Dc vi",
        guidance=guidance.ACCIDENT_TYPE,
        help="Other also covers an accident whose type cannot be told from her note.",
        asked=Is("type", *ACCIDENTS),
        special=(MISSING, STRUCK),
        struck=Is("type", VOID),
    )

    class Meta(Row.Meta):
        abstract = True
