"""A day of section D, and its events."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, YES
from uitn.crf.rules import Context, Findings, RuleSet
from uitn.crf.settings import CLOCK, Setting, Topic, declare
from uitn.crf.times import DAY, HOUR, NOON

rules = RuleSet()

LARGEST_USUAL_VOID = 32
MOST_USUAL_PADS = 20
EARLY_MORNING_ENDS = 6 * HOUR
EVENING_STARTS = 17 * HOUR
_EVENT_VALUES = ("urgency", "voided", "leaked", "accident")


def _threshold(key: str, label: str, default: int, unit: str, rule: str) -> Setting:
    least, most = (0, DAY - 1) if unit == CLOCK else (1, 999)
    return Setting(key, Topic.WARNINGS, label, default, unit, least, most, rule)


_VOID = declare(
    _threshold("largest_void", "Largest usual void", LARGEST_USUAL_VOID, "oz", "large-void")
)
_PADS = declare(
    _threshold("most_pads", "Most usual pads or diapers", MOST_USUAL_PADS, "a day", "many-pads")
)
_WAKING = declare(_threshold("late_waking", "Waking is late from", NOON, CLOCK, "late-waking"))
_DAYTIME = declare(
    _threshold(
        "daytime_from", "Bedtime is unusual from", EARLY_MORNING_ENDS, CLOCK, "daytime-bedtime"
    )
)
_EVENING = declare(
    replace(
        _DAYTIME,
        key="evening_from",
        label="Bedtime is usual again from",
        default=EVENING_STARTS,
        not_below=_DAYTIME,
    )
)


def _events(form: Answers) -> Iterator[Answers]:
    return (event for day in form.rows("days") for event in day.rows("events"))


def _timed_pairs(form: Answers) -> Iterator[tuple[Answers, Answers]]:
    """Each timed event with the last timed one above it."""
    for day in form.rows("days"):
        yield from pairwise(e for e in day.rows("events") if e.known("time") is not None)


def _promised_but_absent(form: Answers, gate: str, column: str, noun: str) -> Findings:
    for day in form.rows("days"):
        if day[gate] != YES or "events" in day.refused:
            continue
        if all(e.known(column) is None and column not in e.refused for e in day.rows("events")):
            text = f"this is yes, but no event of the day has {noun}."
            yield day.flag(gate, text, awaits="events")


@rules.warning("no-events", "Valid day has no events")
def no_events(form: Answers, context: Context) -> Findings:
    """A valid day has at least one event."""
    for day in form.rows("days"):
        if not day.rows("events") and "events" not in day.refused:
            yield day.flag("events", "the day has no voids and no accidents. Is it valid?")


@rules.warning("measured-without-volume", "Measured day has no volume")
def measured_without_volume(form: Answers, context: Context) -> Findings:
    """On a measured day, some event has a volume."""
    return _promised_but_absent(form, "measured", "voided", "a volume")


@rules.warning("rated-without-rating", "Rated day has no rating")
def rated_without_rating(form: Answers, context: Context) -> Findings:
    """On a rated day, some event has a rating."""
    return _promised_but_absent(form, "rated", "urgency", "a rating")


@rules.warning("event-order", "Events are out of order")
def event_order(form: Answers, context: Context) -> Findings:
    """The known times of a day's events never go backwards."""
    for above, event in _timed_pairs(form):
        if event["time"] < above["time"]:
            past_midnight = event["time"] < EARLY_MORNING_ENDS and above["time"] >= EVENING_STARTS
            advice = (
                "A day ends at 11:59 PM, so this event belongs to the next day."
                if past_midnight
                else "Check AM and PM."
            )
            text = f"{event.shown('time')} is earlier than {above.shown('time')} above it."
            yield event.flag("time", f"{text} {advice}", above["time"])


@rules.warning("same-minute", "Two events share a minute")
def same_minute(form: Answers, context: Context) -> Findings:
    """Two known times in a row differ."""
    for above, event in _timed_pairs(form):
        if event["time"] == above["time"]:
            text = f"two events are at {event.shown('time')}. Are they one event of type 3 (both)?"
            yield event.flag("time", text)


@rules.warning("empty-event", "Event is empty")
def empty_event(form: Answers, context: Context) -> Findings:
    """An event with no time has some known value besides its type."""
    for event in _events(form):
        if event["time"] != MISSING or event.refused.intersection(_EVENT_VALUES):
            continue
        if all(event.known(name) is None for name in _EVENT_VALUES):
            yield event.flag("time", "nothing is known of this event but its type. Is it credible?")


@rules.warning("large-void", "Void is unusually large")
def large_void(form: Answers, context: Context) -> Findings:
    """A void is 32 oz or less."""
    most = _VOID.of(context.settings)
    for event in _events(form):
        if (event.known("voided") or 0) > most:
            text = f"{event['voided']} oz is over {most} oz. Was it milliliters?"
            yield event.flag("voided", text)


@rules.warning("many-pads", "Unusually many pads or diapers")
def many_pads(form: Answers, context: Context) -> Findings:
    """A day has at most 20 pads, and at most 20 diapers."""
    most = _PADS.of(context.settings)
    for day in form.rows("days"):
        for name in ("pads", "diapers"):
            if (day.known(name) or 0) > most:
                text = f"{day[name]} {name} in a day is over {most}. Check the paper."
                yield day.flag(name, text)


@rules.warning("late-waking", "Wake time is unusually late")
def late_waking(form: Answers, context: Context) -> Findings:
    """She woke before noon."""
    for day in form.rows("days"):
        woke = day.known("wake_time")
        if woke is not None and woke >= _WAKING.of(context.settings):
            text = f"{day.shown('wake_time')} is a late time to wake. Check AM and PM."
            yield day.flag("wake_time", text)


@rules.warning("daytime-bedtime", "Bedtime is in the daytime")
def daytime_bedtime(form: Answers, context: Context) -> Findings:
    """Bedtime is not from 6:00 AM to 4:59 PM."""
    daytime = range(_DAYTIME.of(context.settings), _EVENING.of(context.settings))
    for day in form.rows("days"):
        if (bedtime := day.known("bedtime")) is not None and bedtime in daytime:
            text = f"{day.shown('bedtime')} is an unusual bedtime. Check AM and PM."
            yield day.flag("bedtime", text)
