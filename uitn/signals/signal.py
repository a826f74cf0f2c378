"""What a look at the study gives. Nothing is stored: it is worked out each time."""

from dataclasses import dataclass, field
from enum import Enum

from uitn.quality.figure import Cell, Unit
from uitn.records.models import Record
from uitn.registry.models import Site, Staff
from uitn.signals.funnels import Funnel
from uitn.signals.piles import Pile


class Kind(Enum):
    """Each is its name in a file, its title, and what to do about it."""

    SITE_RATE = (
        "site-rate",
        "A rate stands apart",
        "Ask the site how it does this, and whether it needs help.",
    )
    COPIED_DIARY = (
        "copied-diary",
        "Diaries are nearly the same",
        "Compare both with the paper. One paper may have been keyed twice.",
    )
    PILE = (
        "accidents-at-threshold",
        "Many diaries are just eligible",
        "Count the accidents again on a few of the patients' diaries.",
    )
    ACCIDENT_TYPES = (
        "accident-types",
        "Accident types differ",
        "Have a second person classify a few of the same notes.",
    )

    def __init__(self, key: str, title: str, advice: str) -> None:
        self.key, self.title, self.advice = key, title, advice


@dataclass(frozen=True)
class Signal:
    kind: Kind
    sites: list[Site]  # none if it is about the whole network
    detail: str
    records: tuple[Record, ...] = ()
    anchor: str = ""  # of the part of the page that shows more
    rows_link: str = ""  # to what a rate counts


@dataclass(frozen=True)
class Comparison:
    anchor: str
    title: str
    unit: Unit
    funnel: Funnel[Site] | Funnel[Staff] | None  # None if there are too few to compare

    def shown(self, rate: float) -> str:
        return Cell(0, 0, round(rate * self.unit.scale, 9), self.unit).shown


@dataclass
class Survey:
    signals: list[Signal] = field(default_factory=list)
    rates: dict[str, list[Comparison]] = field(default_factory=dict)  # by trial
    types: list[Comparison] = field(default_factory=list)
    piles: dict[Site | None, Pile] = field(default_factory=dict)  # None is the whole network
    diaries: int = 0
