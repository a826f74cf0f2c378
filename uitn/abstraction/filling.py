"""Fill a diary form from an abstraction, and say where in her diary each value came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from uitn.abstraction.days import Abstraction, Day
from uitn.abstraction.events import id_from, or_missing, ounces_in
from uitn.abstraction.models import WHY_NOT_VALID
from uitn.abstraction.targets import Values, targets
from uitn.crf.answers import Answers
from uitn.crf.codes import NO, NO_DATE, YES
from uitn.crf.facts import Facts
from uitn.crf.items import Group, Item
from uitn.crf.layout import Layout
from uitn.crf.typed import Document
from uitn.diary.codes import FEWEST_VALID_DAYS, OUTSIDE_WINDOW, TOO_FEW_DAYS, VALID
from uitn.diary.rules.intake import INTAKE_DAYS
from uitn.diary.rules.window import REASON_ITEMS

_COPIED = ("wake_time", "bedtime", "pads", "diapers")

Cell = tuple[Answers, str]  # a row of her diary, and the name of an item or a segment in it


@dataclass(frozen=True)
class Filled:
    document: Document
    in_full: Document  # as if the diary were valid
    intake_days: list[Day]
    origins: dict[tuple[str, str], Cell]  # by the id of the form's row, and the item's name


def reasons(abstraction: Abstraction, items: Sequence[str], text: str) -> Values:
    """The six reasons for which days were invalid, under the names of a form's items."""
    days = abstraction.invalid_days
    given = {day["why_not"] for day in days}
    answers = zip(items, WHY_NOT_VALID, strict=True)
    others = dict.fromkeys(filter(None, (day["why_not_text"] for day in days)))
    return {name: YES if code in given else NO for name, code in answers} | {
        text: "; ".join(others)
    }


def lack_of_days(abstraction: Abstraction) -> int | None:
    """Why the diary is invalid, if that is for its days."""
    if len(abstraction.window) >= FEWEST_VALID_DAYS:
        return None
    return OUTSIDE_WINDOW if abstraction.valid_count >= FEWEST_VALID_DAYS else TOO_FEW_DAYS


def _intake_days(abstraction: Abstraction) -> list[Day]:
    """The two most complete, and of those the first."""

    def shortcomings(day: Day) -> tuple[bool, ...]:
        gaps = any(drink.known("amount") is None for drink in day.kept.rows("drinks"))
        return day not in abstraction.window, not day.has("voided"), gaps

    drank = [day for day in abstraction.days if day.kept.rows("drinks")]
    return sorted(sorted(drank, key=shortcomings)[: len(INTAKE_DAYS)], key=lambda day: day.date)


def _by_key(group: Group, values: Values) -> Document:
    document = {}
    for name, value in values.items():
        member = group.by_name[name]
        if value is not None:
            document[member.key] = member.canonical(value) if isinstance(member, Item) else value
    return document


class _Filler:
    def __init__(self, layout: Layout, abstraction: Abstraction) -> None:
        self.target, self.abstraction = targets[layout.code], abstraction
        self.origins: dict[tuple[str, str], Cell] = {}

    def copy(self, row_id: str, source: Answers, names: Sequence[str]) -> Values:
        self.origins |= {(row_id, name): (source, name) for name in names}
        return {name: source[name] for name in names}

    def day(self, day: Day) -> Document:
        kept, row_id = day.kept, id_from(day.kept, "day")
        copied = self.copy(row_id, kept, _COPIED)
        values = {name: or_missing(value) for name, value in copied.items()}
        values |= self.copy(row_id, kept, self.target.asks_daily)
        self.origins[row_id, "date"] = kept, "date"
        for name in ("events", "measured", "rated"):
            self.origins[row_id, name] = kept, "lines"
        document = day.as_document()
        for event, row in zip(day.events, document["events"], strict=True):
            row["id"] = event.id
            self.copy(event.id, event.line, ("urgency", "voided", "leaked", "accident"))
            self.origins[event.id, "time"] = event.line, event.time_item
        # Her diary's items have the keys that the form's have.
        return {"id": row_id} | document | _by_key(kept.group, values)

    def drink(self, drink: Answers) -> Document:
        row_id = id_from(drink, "drink")
        time = self.copy(row_id, drink, ["time"])["time"]
        self.origins[row_id, "ounces"] = drink, "amount"
        values = _by_key(drink.group, {"time": or_missing(time)})
        return {"id": row_id, **values, "oz": or_missing(ounces_in(drink, "amount"))}

    def intake(self, days: list[Day]) -> Values:
        values: dict[str, Any] = dict.fromkeys(INTAKE_DAYS, NO_DATE)
        for day, (when, drinks) in zip(days, INTAKE_DAYS.items(), strict=False):
            values |= {when: day.date, drinks: list(map(self.drink, day.kept.rows("drinks")))}
            self.origins["", when] = day.kept, "drinks"
        return values

    def window(self) -> Values:
        window, invalid = self.abstraction.window, self.abstraction.invalid_days
        values = {"any_day_invalid": YES if invalid else NO, "days": list(map(self.day, window))}
        if invalid:
            values |= reasons(self.abstraction, REASON_ITEMS, "reason_text")
        if not window:
            return values
        ends = {"first_valid_day": window[0], "last_valid_day": window[-1]}
        self.origins |= {("", name): (day.kept, "date") for name, day in ends.items()}
        return values | {name: day.date for name, day in ends.items()} | {"valid_days": len(window)}


def fill(layout: Layout, abstraction: Abstraction, study_id: str, facts: Facts) -> Filled:
    filler, intake_days = _Filler(layout, abstraction), _intake_days(abstraction)
    keyed = filler.copy("", abstraction.diary, filler.target.asks)
    values = filler.window() | filler.intake(intake_days) | abstraction.totals
    in_full = _by_key(layout.root, values | {"validity": VALID})
    for conclude in filler.target.conclusions:
        values = conclude(values, abstraction, facts)
    document = _by_key(layout.root, {"study_id": study_id} | keyed | values)
    return Filled({"form": layout.code} | document, in_full, intake_days, filler.origins)
