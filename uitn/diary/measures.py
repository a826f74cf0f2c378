"""What a diary says, in numbers. An event of type 3 counts as a void and as an accident."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from functools import partial

from uitn.crf.answers import Answers
from uitn.crf.codes import YES
from uitn.crf.measures import Measure
from uitn.crf.times import DAY, NOON
from uitn.diary.codes import ACCIDENTS, STRESS, URGE, VOIDS

_WEEK = 7


def _mean(values: Iterable[int | None]) -> Fraction | None:
    known = [value for value in values if value is not None]
    return Fraction(sum(known), len(known)) if known else None


def _days(form: Answers) -> list[Answers]:
    return [] if "days" in form.refused else form.rows("days")


def _of_events(form: Answers, name: str) -> Iterator[int]:
    values = (event.known(name) for day in _days(form) for event in day.rows("events"))
    return (value for value in values if value is not None)


def _events(day: Answers, types: tuple[int, ...]) -> list[Answers] | None:
    """None while some event might be of these types or might not."""
    events = day.rows("events")
    if "events" in day.refused or any(event["type"] is None for event in events):
        return None
    return [event for event in events if event["type"] in types]


def _in_all_days(form: Answers, types: tuple[int, ...]) -> list[Answers] | None:
    found = [_events(day, types) for day in _days(form)]
    if not found or None in found:
        return None
    return [event for events in found for event in events or ()]


def _voids_per_day(form: Answers) -> Fraction | None:
    voids = _in_all_days(form, VOIDS)
    return None if voids is None else Fraction(len(voids), len(_days(form)))


def _per_week(form: Answers, kind: int | None = None) -> Fraction | None:
    accidents = _in_all_days(form, ACCIDENTS)
    if accidents is None or (kind and any(each["accident"] is None for each in accidents)):
        return None
    count = sum(kind in (None, each["accident"]) for each in accidents)
    return Fraction(count * _WEEK, len(_days(form)))


def _largest_void(form: Answers) -> Fraction | None:
    largest = max(_of_events(form, "voided"), default=None)
    return None if largest is None else Fraction(largest)


def _sum(rows: list[Answers] | None, name: str) -> int | None:
    """None unless each row has a volume."""
    volumes = [row.known(name) for row in rows or ()]
    return None if rows is None or None in volumes else sum(volumes)


def _output(form: Answers) -> Fraction | None:
    measured = (day for day in _days(form) if day["measured"] == YES)
    return _mean(_sum(_events(day, VOIDS), "voided") for day in measured)


def intake_days(form: Answers) -> Iterator[tuple[date | None, list[Answers]]]:
    """Each day that has drinks, and whose drinks could be read."""
    for which in ("first", "second"):
        drinks = form.rows(f"{which}_drinks")
        if drinks and f"{which}_drinks" not in form.refused:
            yield form.known(f"{which}_intake_on"), drinks


def _intake(form: Answers) -> Fraction | None:
    return _mean(_sum(drinks, "ounces") for _, drinks in intake_days(form))


def bedtime_of(day: Answers) -> int | None:
    """In minutes after the day began: a bedtime before noon falls on the next date."""
    bed: int | None = day.known("bedtime")
    return bed + DAY if bed is not None and bed < NOON else bed


def nights(form: Answers) -> list[tuple[Answers, Answers]]:
    """Each day with the next date's. A date that is keyed twice has no one night."""
    days = [day for day in _days(form) if day.known("date")]
    keyed = Counter(day["date"] for day in days)
    dated = {day["date"].toordinal(): day for day in days if keyed[day["date"]] == 1}
    return [(day, dated[number + 1]) for number, day in dated.items() if number + 1 in dated]


def _voids_at_night(evening: Answers, morning: Answers) -> int | None:
    bed, wake = bedtime_of(evening), morning.known("wake_time")
    if bed is None or wake is None or bed >= wake + DAY:
        return None
    count = 0
    for day, start in ((evening, 0), (morning, DAY)):
        voids = _events(day, VOIDS)
        if voids is None or any(void.known("time") is None for void in voids):
            return None
        count += sum(bed < start + void["time"] < wake + DAY for void in voids)
    return count


ACCIDENTS_PER_WEEK = Measure(
    "accidents_per_week",
    "Accidents",
    "a week",
    "Accidents of every type, divided by valid days, times 7.",
    _per_week,
)

MEASURES = (
    Measure("voids_per_day", "Voids", "a day", "Voids divided by valid days.", _voids_per_day),
    ACCIDENTS_PER_WEEK,
    Measure(
        "urge_per_week",
        "Urge accidents",
        "a week",
        "Urge accidents divided by valid days, times 7.",
        partial(_per_week, kind=URGE),
    ),
    Measure(
        "stress_per_week",
        "Stress accidents",
        "a week",
        "Stress accidents divided by valid days, times 7.",
        partial(_per_week, kind=STRESS),
    ),
    Measure(
        "mean_leak",
        "Mean amount leaked",
        "rated 1 to 3",
        "The mean of the known ratings of amount leaked.",
        lambda form: _mean(_of_events(form, "leaked")),
    ),
    Measure(
        "mean_urgency",
        "Mean urgency",
        "rated 0 to 3",
        "The mean of the known ratings of urgency.",
        lambda form: _mean(_of_events(form, "urgency")),
    ),
    Measure(
        "mean_voided_oz",
        "Mean void",
        "oz",
        "The mean of the known volumes voided.",
        lambda form: _mean(_of_events(form, "voided")),
    ),
    Measure(
        "max_voided_oz", "Largest void", "oz", "The largest known volume voided.", _largest_void
    ),
    Measure(
        "output_oz_per_day",
        "Output",
        "oz a day",
        "The mean daily sum voided, over the measured days on which every void has a volume.",
        _output,
    ),
    Measure(
        "intake_oz_per_day",
        "Intake",
        "oz a day",
        "The mean daily sum drunk, over the intake days on which every drink has a volume.",
        _intake,
    ),
    Measure(
        "pads_per_day",
        "Pads",
        "a day",
        "The mean of the known counts of pads.",
        lambda form: _mean(day.known("pads") for day in _days(form)),
    ),
    Measure(
        "diapers_per_day",
        "Diapers",
        "a day",
        "The mean of the known counts of diapers.",
        lambda form: _mean(day.known("diapers") for day in _days(form)),
    ),
    Measure(
        "nocturia",
        "Nocturia",
        "voids a night",
        "The mean number of voids after bedtime and before waking on the next date. A night counts"
        " if the diary has both its dates, bedtime and waking are known and in that order, and"
        " every void of both days has a time.",
        lambda form: _mean(_voids_at_night(*night) for night in nights(form)),
    ),
)
