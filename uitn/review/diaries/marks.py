"""The marks of a diary's picture. Shape and size say all, so colour only repeats them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from uitn.crf.answers import Answers
from uitn.crf.times import show_time
from uitn.diary.codes import ACCIDENTS, OTHER, STRESS, URGE, VOIDS

# From a lane's top, in pixels.
DRINKS, VOIDED, LEAKED = 11, 27, 44
_FULL_OZ = 36  # A larger volume is drawn no larger, or it would cover its neighbours.
_UNSIZED = 3.5
_LEAKS = {1: 4.0, 2: 6.0, 3: 8.0}
_ACCIDENTS = {URGE: "urge", STRESS: "stress", OTHER: "other"}
# Each is about 2 across, and centred on 0.
_OUTLINES = {
    "void": "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0Z",
    "drink": "M-1-1H1L.5 1H-.5Z",
    "urge": "M0-1.1L1.1.9H-1.1Z",
    "stress": "M-.85-.85H.85V.85H-.85Z",
    "other": "M0-1.2L1 0 0 1.2-1 0Z",
    "unclassified": "M-.35-1.1h.7v.75h.75v.7h-.75v.75h-.7v-.75h-.75v-.7h.75Z",
    "untyped": "M-1.2-.4H1.2V.4H-1.2Z",
}


@dataclass(frozen=True)
class Mark:
    shape: str
    y: int
    size: float | None  # None if the amount is not known, which is drawn hollow
    time: int | None = None
    says: str = ""

    @property
    def outline(self) -> str:
        return _OUTLINES[self.shape]

    @property
    def scale(self) -> str:
        return f"{self.size or _UNSIZED:.1f}"

    @property
    def words(self) -> str:
        when = "No time" if self.time is None else show_time(self.time)
        return f"{when}: {self.says}"


def _by_volume(ounces: int | None) -> float | None:
    """The area grows with the volume."""
    return None if ounces is None else max(2.0, 1.7 * math.sqrt(min(ounces, _FULL_OZ)))


def _says(what: str, *details: tuple[str, int | None]) -> str:
    return ", ".join([what, *(words.format(n) for words, n in details if n is not None)])


def of_event(event: Answers) -> Iterator[Mark]:
    """Two, one above the other, for a void with an accident."""
    time, urgency = event.known("time"), ("urgency {}", event.known("urgency"))
    if event["type"] in VOIDS:
        ounces = event.known("voided")
        says = _says("void", ("{} oz", ounces), urgency)
        yield Mark("void", VOIDED, _by_volume(ounces), time, says)
    if event["type"] in ACCIDENTS:
        shape, leaked = _ACCIDENTS.get(event["accident"], "unclassified"), event.known("leaked")
        says = _says(f"{shape} accident", ("amount {}", leaked), urgency)
        yield Mark(shape, LEAKED, _LEAKS.get(leaked), time, says)
    if event["type"] is None:
        yield Mark("untyped", VOIDED, None, time, "event whose type is not keyed")


def of_drink(drink: Answers) -> Mark:
    ounces = drink.known("ounces")
    says = _says("drink", ("{} oz", ounces))
    return Mark("drink", DRINKS, _by_volume(ounces), drink.known("time"), says)


def _samples(shape: str, *sizes: float | None) -> list[Mark]:
    return [Mark(shape, 0, size) for size in sizes]


LEGEND = {
    "Drink of 4, 8, 16 oz": _samples("drink", *map(_by_volume, (4, 8, 16))),
    "Void of 4, 8, 16 oz": _samples("void", *map(_by_volume, (4, 8, 16))),
    "Urge accident of amount 1, 2, 3": _samples("urge", *_LEAKS.values()),
    "Stress": _samples("stress", _LEAKS[2]),
    "Other": _samples("other", _LEAKS[2]),
    "Unclassified": _samples("unclassified", _LEAKS[2]),
    "Type not keyed": _samples("untyped", None),
    "Hollow: amount not known": [*_samples("void", None), *_samples("urge", None)],
}
