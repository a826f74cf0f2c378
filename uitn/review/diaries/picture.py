"""Where each part of a diary's picture goes.

Across is in percent and down is in pixels, so the picture fills any width, or a printed page,
while its words and marks keep their size.
"""

from dataclasses import dataclass

from uitn.crf.answers import Answers
from uitn.crf.rules import counted
from uitn.crf.times import DAY, HOUR, NOON, show_time
from uitn.diary import timeline
from uitn.review.diaries import marks
from uitn.review.diaries.marks import Mark

_AXIS, _LANE, _CALLOUT = 22, 56, 18
_MOST_CALLOUTS = 3  # in a lane; the rest are ringed, and listed under the picture
_MARGIN_STARTS, _MARGIN_WIDTH, _MARGIN_STEP = 16, 42, 14


def _across(minutes: int) -> str:
    return f"{100 * minutes / DAY:.2f}%"


def _hour(minutes: int) -> str:
    return "Noon" if minutes == NOON else show_time(minutes % DAY).replace(":00", "")


@dataclass(frozen=True)
class Spot:
    """One event or drink."""

    marks: list[Mark]
    x: str
    shift: int = 0  # in pixels, into the margin


@dataclass(frozen=True)
class Callout:
    doubt: timeline.Doubt
    y: int | None  # None if there is no room for its words

    @property
    def x(self) -> str:
        return _across(self.doubt.time)

    @property
    def belongs(self) -> str:
        return _across(self.doubt.belongs)

    @property
    def leftward(self) -> bool:
        return self.doubt.time >= NOON

    @property
    def words(self) -> str:
        doubt = self.doubt
        question = f", or {show_time(doubt.belongs)}?" if doubt.flipped else " is out of order"
        return f"{doubt.what} at {show_time(doubt.time)}{question}"


class Row:
    def __init__(self, lane: timeline.Lane, top: int) -> None:
        self.lane, self.top = lane, top
        self.sleeps = [(_across(s.start), _across(s.end - s.start), s.whole) for s in lane.sleeps]
        events = [list(marks.of_event(event)) for event in lane.events]
        drinks = [[marks.of_drink(drink)] for drink in lane.drinks]
        self.spots = [*_spots(drinks), *_spots(events)]
        self.event_words = [mark.words for each in events for mark in each]
        self.drink_words = [mark.words for (mark,) in drinks]
        self.callouts = [
            Callout(doubt, _LANE + _CALLOUT * (n + 1) - 4 if n < _MOST_CALLOUTS else None)
            for n, doubt in enumerate(lane.doubts())
        ]
        self.height = _LANE + max((c.y + 8 - _LANE for c in self.callouts if c.y), default=0)

    @property
    def bed_and_wake(self) -> list[str]:
        day = self.lane.day
        times = [day.known(name) if day else None for name in ("wake_time", "bedtime")]
        return ["Not known" if time is None else show_time(time) for time in times]


def _spots(rows: list[list[Mark]]) -> list[Spot]:
    untimed = [each for each in rows if each[0].time is None]
    step = min(_MARGIN_STEP, _MARGIN_WIDTH / max(len(untimed) - 1, 1))
    return [
        *(Spot(each, _across(time)) for each in rows if (time := each[0].time) is not None),
        *(Spot(each, "100%", round(_MARGIN_STARTS + n * step)) for n, each in enumerate(untimed)),
    ]


class Picture:
    hours = tuple((_across(at), _hour(at)) for at in range(0, DAY + 1, 3 * HOUR))

    def __init__(self, form: Answers) -> None:
        self.rows: list[Row] = []
        self.height = _AXIS
        for lane in timeline.lanes(form):
            self.rows.append(Row(lane, self.height))
            self.height += self.rows[-1].height

    @property
    def doubts(self) -> int:
        return sum(len(row.callouts) for row in self.rows)

    @property
    def summary(self) -> str:
        drawn = [mark for row in self.rows for spot in row.spots for mark in spot.marks]
        counts = {
            "void": sum(mark.shape == "void" for mark in drawn),
            "accident": sum(mark.y == marks.LEAKED for mark in drawn),
            "drink": sum(mark.shape == "drink" for mark in drawn),
        }
        told = ", ".join(counted(count, noun) for noun, count in counts.items())
        days = sum(row.lane.day is not None for row in self.rows)
        return f"{counted(days, 'valid day')}: {told}"
