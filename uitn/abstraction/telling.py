"""An abstraction in words: beside each line and day, and as a whole."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from uitn.abstraction.days import Abstraction, Day, tallies
from uitn.abstraction.events import NOUNS, Event
from uitn.abstraction.proposing import Proposed
from uitn.abstraction.source import line_in_words as line_in_words
from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, NO, YES
from uitn.crf.dates import show_date
from uitn.crf.rules import counted
from uitn.crf.times import show_time
from uitn.diary.codes import ACCIDENT_TYPES, DUAL
from uitn.diary.counting import TALLIES, TOTAL


def _type_in_words(event: Event) -> str:
    suggestion, chosen = event.suggestion, event.line["accident"]
    name = ACCIDENT_TYPES.get(event.accident, "unclassified").lower()
    if event.accident == MISSING:
        return f"{name} (no note)"
    if chosen and chosen != suggestion.code and not suggestion.asks:
        return f"{name} (suggested: {ACCIDENT_TYPES[suggestion.code].lower()})"
    if suggestion.asks:
        return name
    return f"{name}, from “{'”, “'.join(suggestion.words)}”" if suggestion.words else name


def event_in_words(event: Event, *, timed: bool, moved: str = "on the next day") -> str:
    words = "both" if event.type == DUAL else NOUNS[event.type]
    if timed:
        words = (
            f"{words} with no time" if event.time is None else f"{show_time(event.time)} {words}"
        )
    if event.after_midnight:
        words += f" {moved}"
    details = [f"{event.voided} oz"] if event.voided is not None else []
    details += [_type_in_words(event)] if event.is_accident else []
    return f"{words}: {', '.join(details)}" if details else words


def tallies_in_words(counts: Mapping[str, int]) -> str:
    parts = ", ".join(f"{counts[name]} {name}" for name in TALLIES if counts[name])
    return counted(counts[TOTAL], "accident") + (f": {parts}" if parts else "")


def _day_in_words(day: Day, abstraction: Abstraction, intake_days: list[Day]) -> str:
    accidents = counted(tallies(day.own)[TOTAL], "accident")
    if day in abstraction.window:
        place = abstraction.window.index(day) + 1
        parts = [f"Valid day {place}", tallies_in_words(tallies(day.events))]
        if day.arrived:
            parts.append(f"{counted(len(day.arrived), 'event')} from the night before")
    elif day.kept["valid"] in (YES, NO):
        why = "Outside the window" if day.kept["valid"] == YES else "Not valid"
        parts = [f"{why}: left out, with {accidents}"]
    else:
        return ""
    if day.kept.rows("drinks"):
        parts.append("an intake day" if day in intake_days else "its drinks are not used")
    return " · ".join(parts)


def asides(proposed: Proposed) -> dict[str, str]:
    """By the path of each row's first item."""
    abstraction, told = proposed.abstraction, {}
    for day in abstraction.days:
        told[day.kept.prefix + "date"] = _day_in_words(
            day, abstraction, proposed.filled.intake_days
        )
        by_line: dict[Answers, list[Event]] = defaultdict(list)
        for event in day.written:
            by_line[event.line].append(event)
        for line, events in by_line.items():
            words = "; ".join(event_in_words(event, timed=len(events) > 1) for event in events)
            told[line.prefix + "void_time"] = words[0].upper() + words[1:]
    return told


def summary(proposed: Proposed) -> Iterator[tuple[str, str]]:
    abstraction, checked = proposed.abstraction, proposed.form.checked
    form, window = checked.answers, abstraction.window
    if not abstraction.days:
        return
    if window:
        yield "Window", f"{show_date(window[0].date)} to {show_date(window[-1].date)}"
    yield "Valid days", str(len(window))
    intake = (show_date(day.date) for day in proposed.filled.intake_days)
    yield "Intake", ", ".join(intake) or "None"
    yield "Total", tallies_in_words(abstraction.totals)
    meanings = (form.group.item(name).meaning(form[name]) for name in ("validity", "why_invalid"))
    yield "Diary", ": ".join(filter(None, meanings))
    if checked.verdict:
        yield "Eligibility", checked.verdict.eligibility.label
