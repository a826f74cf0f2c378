"""The plain shape in which any file's forms, participants and staff reach the preview."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Place:
    file: str  # with its sheet, if it has several
    row: str = ""  # "row 7" of a table, "line 7" of a JSON file
    column: str = ""

    def __str__(self) -> str:
        return ", ".join(
            filter(None, [self.file, self.row, self.column and f"column {self.column}"])
        )


@dataclass(frozen=True)
class Fault:
    place: Place
    message: str
    path: str = ""  # of the item, where one cell of a form could not be read


@dataclass
class Incoming:
    """One form, participant, staff member or site, as typed. One with a fault is refused."""

    values: dict[str, Any]
    place: Place
    # Where an item's path, or a key, came from. Without it, everything is at `place`.
    locate: Callable[[str], Place | None] | None = None
    faults: list[Fault] = field(default_factory=list)
    # Of a form: the paths without row numbers ("B1", "D.events") for which the file has no column
    # or no table. A stored form keeps those, where a blank cell would blank them.
    absent: frozenset[str] = frozenset()

    def place_of(self, path: str) -> Place:
        return (self.locate and self.locate(path)) or self.place


@dataclass
class Sources:
    """All that was read. In a participant or a staff member, a key left out stays as it is stored.

    forms:        documents, with `"record": {"id", "version"}` and rows' `"id"` where known
    participants: study_id, trial, site (its code), screened_before_as, and the keys of `crf.facts`
    staff:        id, name, initials, leaving_date, sites (a list of codes), and certifications:
                  a list of id, skill, first_day, last_day, withdrawn_from. Ids may be left out
    sites:        code, name
    """

    forms: list[Incoming] = field(default_factory=list)
    participants: list[Incoming] = field(default_factory=list)
    staff: list[Incoming] = field(default_factory=list)
    sites: list[Incoming] = field(default_factory=list)
    # What belongs to no one of those, such as an unknown column. Nothing is stored.
    faults: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)  # only for the user to know
    study: dict[str, Any] | None = None  # the study.json of a JSON export
    checks: list[Incoming] = field(default_factory=list)  # with the columns of their table

    def add(self, other: "Sources") -> None:
        for name in ("forms", "participants", "staff", "sites", "checks", "faults", "notes"):
            getattr(self, name).extend(getattr(other, name))
