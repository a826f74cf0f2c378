"""Section D, from her days: which of them count, and the events that fall on each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from uitn.abstraction import questions
from uitn.abstraction.events import Event, doubt_about_type, doubts_about, events_of, or_missing
from uitn.crf.answers import Answers
from uitn.crf.codes import NO, STRUCK, YES
from uitn.crf.dates import show_date
from uitn.crf.findings import Finding
from uitn.crf.rules import Findings, counted
from uitn.crf.times import NOON, show_time
from uitn.crf.typed import Document
from uitn.diary.codes import FEWEST_VALID_DAYS, WINDOW_DAYS
from uitn.diary.counting import TALLIES, TOTAL

# What she gave on a day, by the item of a line that holds it.
_GIVEN = {"voided": "volume", "urgency": "rating"}


def tallies(events: Iterable[Event]) -> dict[str, int]:
    types = Counter(event.accident for event in events if event.is_accident)
    return {name: types[code] for name, code in TALLIES.items()} | {TOTAL: types.total()}


@dataclass(eq=False)
class Day:
    kept: Answers
    date: date
    written: list[Event]  # from its own lines, in their order
    arrived: list[Event] = field(default_factory=list)  # from the lines of the day before

    @property
    def own(self) -> list[Event]:
        return [event for event in self.written if not event.after_midnight]

    @property
    def events(self) -> list[Event]:
        """In time order. One with no time follows the event that she wrote above it."""
        keyed = [(event.time or 0, event) for event in self.arrived]
        # The night before stands above her first line, unless that would pass a line of her own.
        night_ends = max((time for time, _ in keyed), default=0)
        above = min([night_ends, *(event.time for event in self.own if event.time is not None)])
        for event in self.own:
            above = above if event.time is None else event.time
            keyed.append((above, event))
        return [event for _, event in sorted(keyed, key=lambda pair: pair[0])]

    def gave(self, name: str) -> bool:
        """Whether a line of its own has a value there."""
        staying = (e for e in self.own if name != "voided" or not self._void_moves(e.line))
        return any(event.line.known(name) is not None for event in staying)

    def _void_moves(self, line: Answers) -> bool:
        return any(e.line is line and e.is_void and e.after_midnight for e in self.written)

    def has(self, name: str) -> bool:
        return self.gave(name) or any(getattr(e, name) is not None for e in self.arrived)

    def as_document(self) -> Document:
        """Its row of section D, canonical, with all that her lines say."""
        measured, rated = self.has("voided"), self.has("urgency")
        events = self.events
        return {
            "date": self.date.isoformat(),
            "measured": YES if measured else NO,
            "rated": YES if rated else NO,
            "events": [_event_document(event, measured, rated) for event in events],
            **tallies(events),
        }


def _event_document(event: Event, measured: bool, rated: bool) -> Document:
    values = {
        "time": or_missing(None if event.time is None else show_time(event.time)),
        "type": event.type,
        "urgency": or_missing(event.urgency) if rated else None,
        "voided": (or_missing(event.voided) if measured else None) if event.is_void else STRUCK,
        "leaked": or_missing(event.line["leaked"]) if event.is_accident else STRUCK,
        "accident": event.accident if event.is_accident else STRUCK,
    }
    return {key: value for key, value in values.items() if value is not None}


@dataclass(frozen=True)
class Earlier:
    """The stored form that is being filled anew."""

    form: Answers
    began: date | None  # the first day of its stored lines' window


@dataclass(frozen=True)
class Abstraction:
    diary: Answers
    days: list[Day]  # all that have a date, in its order
    window: list[Day]  # those of section D
    questions: list[Finding]
    earlier: Earlier | None = None

    @property
    def invalid_days(self) -> list[Answers]:
        return [day.kept for day in self.days if day.kept["valid"] == NO]

    @property
    def valid_count(self) -> int:
        return sum(day.kept["valid"] == YES for day in self.days)

    @property
    def totals(self) -> dict[str, int]:
        return tallies(event for day in self.window for event in day.events)


def abstract(diary: Answers) -> Abstraction:
    """The rows of `diary` have ids. A line with a value that cannot be read yields no event."""
    asked: list[Finding] = []
    by_date: dict[date, Day] = {}
    for kept in diary.rows("days"):
        if (when := kept["date"]) in by_date:
            text = f"day {by_date[when].kept.position} is {kept.shown('date')} too."
            asked.append(questions.SAME_DATE.found(kept.flag("date", text)))
        elif when:
            by_date[when] = Day(kept, when, list(_written(kept)))
    days = [by_date[when] for when in sorted(by_date)]
    valid = [day for day in days if day.kept["valid"] == YES]
    window = _window(valid, diary["start"])
    asked += _doubt_about_start(diary, valid, window)
    for day in days:
        following = next((each for each in window if (each.date - day.date).days == 1), None)
        if following:
            following.arrived += [event for event in day.written if event.after_midnight]
        asked += _doubts_about_day(day, day in window, following)
    asked += (doubt for day in window for event in day.events for doubt in doubt_about_type(event))
    asked += (doubt for day in window for doubt in _doubts_about_repeats(day))
    asked.sort(key=lambda question: question.answers.order(question.key))
    return Abstraction(diary, days, window, asked)


def _written(kept: Answers) -> Iterator[Event]:
    evening = False
    for line in kept.rows("lines"):
        if not line.refused:
            events = events_of(line, below_evening=evening)
            evening = evening or any((event.time or 0) >= NOON for event in events)
            yield from events


def _window(valid: Sequence[Day], start: date | None) -> list[Day]:
    later = [day for day in valid if not start or day.date >= start]
    return [day for day in later if (day.date - later[0].date).days < WINDOW_DAYS]


def _doubt_about_start(diary: Answers, valid: list[Day], window: list[Day]) -> Findings:
    if len(window) >= FEWEST_VALID_DAYS:
        return
    windows = (_window(valid, day.date) for day in valid)
    if better := next((each for each in windows if len(each) >= FEWEST_VALID_DAYS), None):
        text = (
            f"the window has {counted(len(window), 'valid day')}, and one from"
            f" {show_date(better[0].date)} would have {len(better)}. Should it start then?"
        )
        yield questions.LATER_START.found(diary.flag("start", text, len(window), better[0].date))


def _doubts_about_day(day: Day, counts: bool, following: Day | None) -> Findings:
    by_line: dict[Answers, list[Event]] = {}
    for event in day.written:
        by_line.setdefault(event.line, []).append(event)
    left_out = []
    for line, events in by_line.items():
        doubts = list(doubts_about(line, events))
        if any(following if event.after_midnight else counts for event in events):
            yield from doubts
        elif any(doubt.rule == questions.DUAL_EVENT.name for doubt in doubts):
            left_out += [event for event in events if not event.is_accident]
        for event in events:
            if event.after_midnight:
                yield from _doubts_about_move(event, day, counts, following)
            elif event.is_accident and not counts:
                left_out.append(event)
    if counts:
        yield from _doubts_about_order(list(by_line.values()))
    elif left_out:
        why = "is outside the window" if day.kept["valid"] == YES else "is not a valid day"
        named = ", ".join(map(str, left_out))
        text = f"{show_date(day.date)} {why}, so these are left out: {named}."
        yield questions.LEFT_OUT.found(day.kept.flag("valid", text, named))


def _doubts_about_move(event: Event, day: Day, counts: bool, following: Day | None) -> Findings:
    line, next_date = event.line, show_date(min(day.date, date.max - timedelta(1)) + timedelta(1))
    if following is None:
        if counts or event.is_accident:
            text = (
                f"the {event} belongs to {next_date}, which is not a valid day of the window,"
                " so it is left out."
            )
            yield questions.LEFT_OUT.found(line.flag(event.time_item, text, next_date))
        return
    for name, noun in _GIVEN.items():
        if getattr(event, name) is not None and not following.gave(name):
            text = f"the {event} moves to {next_date}, and would be that day's only {noun}."
            yield questions.MOVED_VALUE.found(line.flag(name, text, next_date))


def _doubts_about_repeats(day: Day) -> Findings:
    """She may write a night's accident on both of its pages, and a line may be keyed twice."""
    timed = (event for event in day.events if event.is_accident and event.time is not None)
    for first, event in pairwise(timed):
        if first.time == event.time:
            where = "the night before" if first in day.arrived else "this day"
            text = (
                f"a line of {where} has an accident at {event.line.shown('accident_time')} too."
                " If they are one accident, remove one of them."
            )
            yield questions.SAME_ACCIDENT.found(event.line.flag("accident_time", text))


def _doubts_about_order(lines: list[list[Event]]) -> Findings:
    """Each line against the timed one above it, by the first event of each."""
    above = None
    for event in (events[0] for events in lines if events[0].time is not None):
        if above and (event.after_midnight, event.time) < (above.after_midnight, above.time):
            text = f"the {event} is written below the {above}. Are AM and PM right in both?"
            yield questions.LINE_ORDER.found(event.line.flag(event.time_item, text, above.time))
        above = event
