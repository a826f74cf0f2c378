"""Numbers that are our own rulings, which a study may change; and those that a guide fixes."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from uitn.crf.times import show_time

# By key. One that is left out has its default.
Values = Mapping[str, int]


class Topic(StrEnum):
    """In the order of the page."""

    WARNINGS = "Warnings"
    WINDOWS = "Expected forms"
    BLINDING = "What site staff see"


CLOCK, SWITCH = "clock", "switch"  # in place of a unit


@dataclass(frozen=True)
class Setting:
    key: str  # public, in the trail and in exports
    topic: Topic
    label: str
    default: int
    unit: str
    least: int = 1
    most: int = 365
    rule: str = ""  # the one whose findings it changes
    not_below: "Setting | None" = None
    help: str = ""

    def of(self, values: Values) -> int:
        return values.get(self.key, self.default)

    def show(self, value: int) -> str:
        if self.unit == SWITCH:
            return "On" if value else "Off"
        return show_time(value) if self.unit == CLOCK else f"{value} {self.unit}"

    def fault(self, values: Values) -> str:
        value, floor = self.of(values), self.not_below
        if type(value) is not int or not self.least <= value <= self.most:
            return f"It must be from {self.show(self.least)} to {self.show(self.most)}."
        if floor and not floor.fault(values) and value < floor.of(values):
            return f"It cannot come before “{floor.label}”, {floor.show(floor.of(values))}."
        return ""


declared: dict[str, Setting] = {}
fixed_by_guides: dict[str, str] = {}


def declare(setting: Setting) -> Setting:
    declared[setting.key] = setting
    return setting


def fixed(label: str, value: str) -> None:
    """Show a guide's number beside the settings, so that nobody looks for a way to change it."""
    fixed_by_guides[label] = value


def in_full(values: Values) -> dict[str, int]:
    return {key: setting.of(values) for key, setting in declared.items()}


def said_of(rule: str, values: Values) -> str:
    """What to add to a rule's description, which gives the defaults."""
    return "".join(
        f" In this study: {each.label.lower()}, {each.show(each.of(values))}."
        for each in declared.values()
        if each.rule == rule and each.of(values) != each.default
    )
