"""What a form says about a sheet that is printed for it. `uitn.printing` draws it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from uitn.crf.facts import Facts


@dataclass(frozen=True)
class Part:
    """A titled table. Without rows of either kind, only its note is printed."""

    title: str
    columns: Mapping[str, int]  # each heading, with its share of the width
    rows: Sequence[Sequence[str]] = ()
    blank_rows: int = 0  # to be filled in by hand
    note: str = ""


@dataclass(frozen=True)
class Printout:
    slug: str  # names its route and its file
    title: str
    parts: Callable[[Facts], Sequence[Part]]
