"""The events that one line of her diary stands for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID, uuid5

from uitn.abstraction import questions
from uitn.abstraction.notes import Suggestion, suggest
from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING
from uitn.crf.numbers import read_ounces
from uitn.crf.rules import Findings
from uitn.crf.times import DAY, HOUR, NOON, show_time
from uitn.crf.unreadable import quoted
from uitn.diary.codes import ACCIDENT, ACCIDENTS, DUAL, VOID, VOIDS

NIGHT_ENDS = 5 * HOUR
FAR_APART = 6 * HOUR  # nearer to a slip of AM for PM than to one visit to the toilet
NOUNS = {VOID: "void", ACCIDENT: "accident", DUAL: "void with an accident"}
_MANY = r"(?:[2-9]|two|three|four|several|a few)"
_SEVERAL = re.compile(
    rf"\b(?:x ?[2-9]|[2-9] ?x|{_MANY} (?:leaks|accidents)"
    rf"|(?:leak|accident|wet)\w* (?:twice|{_MANY} times))\b",
    re.IGNORECASE,
)


def id_from(row: Answers, part: str) -> str:
    """A form row's id, which stays the same for as long as the row of her diary does."""
    return str(uuid5(UUID(row.id), part))


def ounces_in(row: Answers, name: str) -> int | None:
    written = row.known(name)
    return None if written is None else read_ounces(written)


def or_missing(value: Any) -> Any:
    return MISSING if value is None else value


@dataclass(frozen=True)
class Event:
    """None stands for whatever she left out."""

    line: Answers
    type: int
    time: int | None
    urgency: int | None
    after_midnight: bool = False  # so it belongs to the day after its line's

    @property
    def id(self) -> str:
        return id_from(self.line, "void" if self.is_void else "accident")

    @property
    def is_void(self) -> bool:
        return self.type in VOIDS

    @property
    def is_accident(self) -> bool:
        return self.type in ACCIDENTS

    @property
    def time_item(self) -> str:
        return "void_time" if self.is_void else "accident_time"

    @property
    def voided(self) -> int | None:
        return ounces_in(self.line, "voided") if self.is_void else None

    @property
    def suggestion(self) -> Suggestion:
        return suggest(self.line["reason"] or "")

    @property
    def accident(self) -> int:
        """Its type: the abstractor's, or else the suggested one."""
        return int(self.line["accident"] or self.suggestion.code)

    def __str__(self) -> str:
        when = "with no time" if self.time is None else f"at {show_time(self.time)}"
        return f"{NOUNS[self.type]} {when}"


def _filled_in(line: Answers, *names: str) -> str | None:
    """The first of these columns that is not blank. A -9 says that something was there."""
    return next((name for name in names if line[name] is not None), None)


def _type_by_values(line: Answers) -> int:
    if not _filled_in(line, "accident_time", "leaked", "reason"):
        return VOID
    return DUAL if _filled_in(line, "void_time", "voided") else ACCIDENT


def events_of(line: Answers, *, below_evening: bool) -> list[Event]:
    """In time order. `below_evening` says that a line above it has a PM time."""
    void, accident = line.known("void_time"), line.known("accident_time")
    urgency = line.known("urgency")
    if void is None and accident is None:
        return [Event(line, _type_by_values(line), None, urgency)]
    if void == accident:
        events = [Event(line, DUAL, void, urgency)]
    elif line["accident_time"] is None:
        events = [Event(line, VOID, void, urgency)]
    elif line["void_time"] is None:
        events = [Event(line, ACCIDENT, accident, urgency)]
    else:  # The line's one rating could be of either.
        events = [Event(line, VOID, void, None), Event(line, ACCIDENT, accident, None)]
    latest = max(time for time in (void, accident) if time is not None)

    def placed(event: Event) -> Event:
        if event.time is None or event.time >= NIGHT_ENDS:
            return event
        return replace(event, after_midnight=below_evening or latest - event.time > NOON)

    return sorted(map(placed, events), key=lambda e: (e.after_midnight, e.time is None, e.time))


def _stray_values(line: Answers, events: list[Event]) -> Iterator[tuple[str, str]]:
    # Her words say more than a -9 does.
    order = ("reason", "leaked") if line["leaked"] == MISSING else ("leaked", "reason")
    if (name := _filled_in(line, *order)) and not any(event.is_accident for event in events):
        what = f"the reason {quoted(line['reason'])}" if name == "reason" else "a leak"
        yield name, f"The {events[0]} has {what}. Unless you key an accident time, none counts."
    if _filled_in(line, "voided") and not any(event.is_void for event in events):
        yield "voided", f"The {events[0]} has a volume. If she voided too, key the void time."


def _rating(event: Event) -> str:
    return "" if event.urgency is None else f" She rated its urgency {event.urgency}."


def doubts_about(line: Answers, events: list[Event]) -> Findings:
    for name, stray in _stray_values(line, events):
        text = f"was it a dual event? {stray}{_rating(events[0])}"
        yield questions.DUAL_EVENT.found(line.flag(name, text, events[0]))
    for event in events:
        if event.time is None:
            text = f"can she verify the {event}? If not, remove it. Do not ask her to recall when."
            text += _rating(event)
            yield questions.NO_TIME.found(line.flag(event.time_item, text, event.type))
    if several := _SEVERAL.search(line["reason"] or ""):
        text = f"does {quoted(several[0])} mean several accidents? Each needs a line of its own."
        yield questions.SEVERAL.found(line.flag("reason", text))
    minutes = [e.time + DAY * e.after_midnight for e in events if e.time is not None]
    if minutes and minutes[-1] - minutes[0] >= FAR_APART:
        text = f"the {events[0]} shares a line with the {events[1]}. Are AM and PM right in both?"
        yield questions.FAR_APART.found(line.flag("accident_time", text, *minutes))


def doubt_about_type(event: Event) -> Findings:
    if event.is_accident and event.line["accident"] is None and event.suggestion.asks:
        text = f"which type is the {event}? {event.suggestion.why}{_rating(event)}"
        yield questions.WHICH_TYPE.found(event.line.flag("accident", text))
