"""A column of an export, and what its cells hold.

A cell is the value as the canonical document has it: 8, "2005-03-15", "7:25 AM", -9, or None.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from uitn.crf.codes import MEANINGS, Value
from uitn.crf.items import Item
from uitn.crf.measures import Measure
from uitn.crf.times import read_time
from uitn.sheets.guard import inert

Cell = int | float | str | None


class Type(StrEnum):
    WORD = "word"  # text that the system shapes: an ID, a status, a visit
    TEXT = "text"  # free text
    PERSON = "person"  # initials, or an account's name
    CODE = "code"
    INTEGER = "integer"
    DECIMAL = "decimal"
    DATE = "date"  # 2005-03-15
    APPROXIMATE = "approximate"  # 2005-03-15 or 2005-03
    TIME = "time"  # 7:25 AM
    MOMENT = "moment"  # 2005-03-15T19:25:00Z
    DAYS = "days"  # a date as a study day, which may be negative


class Role(StrEnum):
    KEY = "key"  # says whose row it is, and joins the tables
    DATA = "data"  # somebody keyed it
    DERIVED = "derived"  # the system gives it, so an import does not store it


_TYPES = {
    "id": Type.WORD,
    "visit": Type.WORD,
    "text": Type.TEXT,
    "initials": Type.PERSON,
    "code": Type.CODE,
    "date": Type.DATE,
    "approximate": Type.APPROXIMATE,
    "time": Type.TIME,
}


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    label: str
    type: Type
    role: Role = Role.DERIVED
    item: Item | None = None  # its `key` is the column's key in a document
    codes: Mapping[int, str] = field(default_factory=dict)  # a step of a scale may have no label
    special: Mapping[int | str, str] = field(default_factory=dict)  # cells that measure nothing
    words: tuple[str, ...] = ()  # all that a WORD column can hold, where that is a short list
    # By digest, the item in each wording. Empty unless they differ.
    versions: Mapping[str, Item] = field(default_factory=dict)
    measure: Measure | None = None

    @property
    def numeric(self) -> bool:
        return self.type in (Type.CODE, Type.INTEGER, Type.DECIMAL, Type.DAYS)

    @property
    def unit(self) -> str:
        if self.measure:
            return self.measure.unit
        return self.item.kind.unit if self.item else ""

    @property
    def guarded(self) -> bool:
        """Whether somebody's typing could make a cell look like a formula."""
        return self.type in (Type.TEXT, Type.PERSON) or self.name == "site"

    def value(self, cell: Cell) -> Value | float | datetime | None:
        """A date as a date, a time as minutes after midnight. None if blank or a special code."""
        if cell is None or cell in self.special:
            return None
        if self.type is Type.TIME:
            return read_time(str(cell))
        if self.type is Type.DATE:
            return date.fromisoformat(str(cell))
        return datetime.fromisoformat(str(cell)) if self.type is Type.MOMENT else cell

    def to_csv(self, cell: Cell) -> Cell:
        return inert(cell) if self.guarded else cell


def _merged_codes(item: Item, versions: Mapping[str, Item]) -> dict[int, str]:
    """Every code of every wording. One that has meant several things names each."""
    merged = {}
    for code in sorted({code for each in (item, *versions.values()) for code in each.kind.codes}):
        labels = {
            digest: each.kind.codes[code]
            for digest, each in (versions or {"": item}).items()
            if code in each.kind.codes
        }
        if len(set(labels.values())) == 1:
            merged[code] = labels.popitem()[1]
        else:
            merged[code] = " / ".join(f"{text} [{digest}]" for digest, text in labels.items())
    return merged


def item_column(item: Item, versions: Mapping[str, Item] | None = None) -> Column:
    wordings = {(each.label, *each.kind.codes.items()) for each in (versions or {}).values()}
    versions = versions if versions and len(wordings) > 1 else {}
    return Column(
        item.key,
        " / ".join(dict.fromkeys(each.label for each in (item, *versions.values()))),
        _TYPES.get(item.kind.name, Type.INTEGER),
        Role.DATA,
        item,
        _merged_codes(item, versions),
        {item.canonical(code): MEANINGS[code] for code in item.special},
        versions=versions,
    )
