"""A synthetic week of bladder diary, for either diary form to put under its own keys."""

from collections import Counter
from dataclasses import dataclass

from uitn.crf.codes import MISSING
from uitn.crf.samples import Story, yes_if
from uitn.crf.times import HOUR, show_time
from uitn.crf.typed import Document
from uitn.diary.codes import ACCIDENT, DUAL, OTHER, REASONS, STRESS, URGE, VOID, WINDOW_DAYS

_TALLIES = {"urge": URGE, "stress": STRESS, "other": OTHER, "unclassified": MISSING}
_STEP = 5  # minutes; people round their times


@dataclass(frozen=True)
class Week:
    shared: Document  # sections A and D, and the totals
    days: list[Document]
    intake: list[tuple[str, list[Document]]]

    def window(self, first: str, last: str, count: str, any_invalid: str, why: str) -> Document:
        short = len(self.days) < WINDOW_DAYS
        reasons = {why + letter: yes_if(letter == "a") for letter in REASONS} if short else {}
        return {
            first: self.days[0]["date"],
            last: self.days[-1]["date"],
            count: len(self.days),
            any_invalid: yes_if(short),
            **reasons,
        }

    def drinks(self, *keys: str) -> Document:
        items: Document = {}
        for key, (day, drinks) in zip(keys, self.intake, strict=True):
            items |= {key: day, f"{key}_drinks": drinks}
        return items


def hand_out(story: Story) -> Document:
    return {"A5": story.typed_day(), "A6": story.someone()}


def take_back(story: Story) -> Document:
    story.wait(WINDOW_DAYS + 2, WINDOW_DAYS + 4)
    return {"A3": story.typed_day(), "A4": story.someone()}


def keep_week(story: Story, accidents: int, valid_days: int = 0) -> Week:
    """She starts the day after she gets the diary. The story moves on to its abstraction."""
    random = story.random
    valid_days = valid_days or random.choice((7, 7, 7, 7, 6, 5))
    leaks = Counter(random.choices(range(valid_days), k=accidents))
    usual = random.randint(11, 17)
    days = [
        _day(story, n, min(20, max(10, usual + random.randint(-2, 3))), leaks[n])
        for n in range(valid_days)
    ]
    intake = [(day["date"], _drinks(story)) for day in days[:2]]
    return Week({**hand_out(story), **take_back(story), "D": days, **totals(days)}, days, intake)


def totals(days: list[Document]) -> Document:
    keys = (*_TALLIES, "total")
    return {f"E{n}": sum(day[key] for day in days) for n, key in enumerate(keys, 1)}


def _day(story: Story, number: int, events: int, accidents: int) -> Document:
    random = story.random
    measured, rated = number < 2, number in (0, 1, WINDOW_DAYS - 1)
    wake = random.randrange(6 * HOUR, 8 * HOUR, 15)
    bed = random.randrange(21 * HOUR + 30, 23 * HOUR + 45, 15)
    times = sorted(random.sample(range(HOUR, 5 * HOUR, HOUR + _STEP), random.choice((0, 1, 1, 2))))
    gap = (bed - wake) // (events - len(times)) // _STEP * _STEP
    times += [wake + n * gap + random.randrange(0, gap, _STEP) for n in range(events - len(times))]
    wet = random.sample(range(events), min(accidents, events - 3))
    rows = [_event(story, time, n in wet, measured, rated) for n, time in enumerate(times)]
    # What she forgot to write down: never so much that a day has no volume or no rating.
    forgot = random.choice(rows)
    if key := random.choice(("urgency", "voided", "leaked", "", "")):
        forgot |= {key: MISSING} if key in forgot else {}
    causes = Counter(row["accident"] for row in rows if "accident" in row)
    return {
        "date": story.typed_day(number + 1),
        "measured": yes_if(measured),
        "rated": yes_if(rated),
        "events": rows,
        "wake": show_time(wake),
        "bed": MISSING if story.chance(0.05) else show_time(bed),
        "pads": MISSING if story.chance(0.04) else (len(wet) + random.randint(0, 2)) // 2,
        "diapers": int(len(wet) > 5),
        **{key: causes[code] for key, code in _TALLIES.items()},
        "total": len(wet),
    }


def _event(story: Story, time: int, wet: bool, measured: bool, rated: bool) -> Document:
    random = story.random
    kind = random.choice((ACCIDENT, ACCIDENT, DUAL)) if wet else VOID
    row: Document = {"time": show_time(time), "type": kind}
    if rated:
        row["urgency"] = random.choice((2, 3, 3) if wet else (0, 1, 1, 2, 2, 3))
    if measured and kind != ACCIDENT:
        row["voided"] = round(random.triangular(2, 12, 5))
    if wet:
        row["leaked"] = random.choice((1, 1, 1, 2, 2, 3))
        row["accident"] = random.choices(list(_TALLIES.values()), (75, 15, 6, 4))[0]
    return row


def _drinks(story: Story) -> list[Document]:
    random = story.random
    times = sorted(random.sample(range(8 * HOUR, 21 * HOUR, 45), random.randint(5, 8)))
    return [
        {
            "time": show_time(time),
            "oz": MISSING if story.chance(0.03) else random.choice((4, 6, 8, 8, 8, 12, 12, 16)),
        }
        for time in times
    ]


def void_too_much(week: Week) -> None:
    next(event for event in week.days[0]["events"] if "voided" in event)["voided"] = 36


def miscount(week: Week) -> None:
    week.days[2]["urge"] += 1
