"""A diary laid out by the clock: each day's sleep, events and drinks, and the times in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.times import DAY, NOON
from uitn.diary.measures import bedtime_of, intake_days, nights
from uitn.diary.models import Day
from uitn.diary.rules.days import EARLY_MORNING_ENDS, EVENING_STARTS


@dataclass(frozen=True)
class Sleep:
    start: int
    end: int
    whole: bool  # False if the night's other end is not known, so that midnight stands for it


@dataclass(frozen=True)
class Doubt:
    """A time that looks wrong."""

    what: str
    time: int
    belongs: int  # where the order of keying puts it
    flipped: bool  # whether it would fit with AM and PM exchanged


@dataclass
class Lane:
    date: date | None
    day: Answers | None = None  # None for a day of intake that is not a valid day
    sleeps: list[Sleep] = field(default_factory=list)
    drinks: list[Answers] = field(default_factory=list)

    @property
    def events(self) -> list[Answers]:
        return self.day.rows("events") if self.day else []

    def doubts(self) -> list[Doubt]:
        found = [*_out_of_order(self.events, "Event"), *_out_of_order(self.drinks, "Drink")]
        if self.day:
            wake, bed = self.day.known("wake_time"), self.day.known("bedtime")
            if wake is not None and wake >= NOON:
                found.append(Doubt("Wake time", wake, wake - NOON, True))
            if bed is not None and EARLY_MORNING_ENDS <= bed < EVENING_STARTS:
                found.append(Doubt("Bedtime", bed, _flip(bed), True))
        return found


def is_diary(spec: FormSpec) -> bool:
    return any(issubclass(each.group.model, Day) for each in spec.layout().root.segments)


def _flip(time: int) -> int:
    return (time + NOON) % DAY


def _in_order(times: Sequence[int]) -> list[int]:
    """The places of the most times that run in order, which leaves the fewest to blame.

    Between equals, it blames the one that would fit its neighbours with AM and PM exchanged.
    """
    padded = [0, *times, DAY]
    runs: list[tuple[int, int, list[int]]] = []
    for place, time in enumerate(times):
        earlier = (runs[n] for n in range(place) if times[n] <= time)
        length, firmness, places = max(earlier, default=(0, 0, []), key=lambda run: run[:2])
        firm = not padded[place] <= _flip(time) <= padded[place + 2]
        runs.append((length + 1, firmness + firm, [*places, place]))
    return max(runs, default=(0, 0, []), key=lambda run: run[:2])[2]


def _out_of_order(rows: Sequence[Answers], noun: str) -> Iterator[Doubt]:
    timed = [row for row in rows if row.known("time") is not None]
    times = [row["time"] for row in timed]
    kept = _in_order(times)
    for place in sorted(set(range(len(times))) - set(kept)):
        above = [times[n] for n in kept if n < place][-1:]
        below = [times[n] for n in kept if n > place][:1]
        fits = min(above, default=0) <= _flip(times[place]) <= min(below, default=DAY)
        belongs = _flip(times[place]) if fits else sum(above + below) // len(above + below)
        yield Doubt(f"{noun} {timed[place].position}", times[place], belongs, fits)


def _sleeps(before: Answers | None, day: Answers, after: Answers | None) -> Iterator[Sleep]:
    last_night, tonight = bedtime_of(before) if before else None, bedtime_of(day)
    wake, start = day.known("wake_time"), max((last_night or 0) - DAY, 0)
    if wake is not None and start < wake:
        yield Sleep(start, wake, last_night is not None)
    if tonight is not None and tonight < DAY:
        yield Sleep(tonight, DAY, after is not None and after.known("wake_time") is not None)


def lanes(form: Answers) -> list[Lane]:
    """The valid days as keyed, then any other day of intake."""
    following = dict(nights(form))
    preceding = {morning: evening for evening, morning in following.items()}
    found = [
        Lane(day.known("date"), day, [*_sleeps(preceding.get(day), day, following.get(day))])
        for day in form.rows("days")
    ]
    for when, drinks in intake_days(form):
        if lane := next((x for x in found if when and x.date == when and not x.drinks), None):
            lane.drinks = drinks
        else:
            found.append(Lane(when, drinks=drinks))
    return found
