"""Count a diary's accidents from its events."""

from collections.abc import Iterable
from dataclasses import dataclass

from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING
from uitn.diary.codes import ACCIDENTS, OTHER, STRESS, URGE, VOID

# Each tally, and the code in column vi that it counts.
TALLIES = {"urge": URGE, "stress": STRESS, "other": OTHER, "unclassified": MISSING}
TOTAL = "total"


@dataclass(frozen=True)
class Count:
    """The events that certainly count, and how many more might, once they are mended."""

    events: list[Answers]
    doubtful: int

    def contradicts(self, keyed: int) -> bool:
        return not len(self.events) <= keyed <= len(self.events) + self.doubtful

    def __str__(self) -> str:
        certain = len(self.events)
        return f"{certain} to {certain + self.doubtful}" if self.doubtful else str(certain)


def count_accidents(days: Iterable[Answers]) -> dict[str, Count] | None:
    """Each tally and the total. None if some day's events could not be read at all."""
    accidents, untyped = [], 0
    for day in days:
        if "events" in day.refused:
            return None
        for event in day.rows("events"):
            if event["type"] in ACCIDENTS:
                accidents.append(event)
            elif event["type"] != VOID:
                untyped += 1
    doubtful = untyped + sum(event["accident"] is None for event in accidents)
    return {
        name: Count([event for event in accidents if event["accident"] == code], doubtful)
        for name, code in TALLIES.items()
    } | {TOTAL: Count(accidents, untyped)}


def diary_counts(form: Answers) -> dict[str, Count] | None:
    days = form.rows("days")
    return count_accidents(days) if days and "days" not in form.refused else None


def counted_total(form: Answers) -> int | None:
    """All the diary's accidents, where that number is certain."""
    counts = diary_counts(form)
    return len(counts[TOTAL].events) if counts and not counts[TOTAL].doubtful else None
