"""A table that was read, with the place of each of its cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from uitn.crf.items import MOST_ROWS
from uitn.crf.texts import without_id_separators
from uitn.crf.unreadable import quoted
from uitn.exporting import layout
from uitn.exporting.columns import Role
from uitn.importing.sources import Fault, Place
from uitn.sheets.headers import Names
from uitn.sheets.tables import Row, Table


@dataclass(frozen=True)
class Given:
    layout: layout.Table
    table: Table

    @cached_property
    def data(self) -> list[str]:
        """The columns that somebody keyed, of those that are there."""
        columns = self.layout.columns
        return [c.name for c in columns if c.role is Role.DATA and c.name in self.table.columns]

    @cached_property
    def _words(self) -> dict[str, Names]:
        columns = map(self.layout.by_name.__getitem__, self.data)
        return {column.name: Names(column.words) for column in columns if column.words}

    def place(self, row: int, name: str = "") -> Place:
        return Place(self.table.place, f"row {row}", self.table.column(name))

    def fault(self, row: Row, name: str, message: str) -> Fault:
        return Fault(self.place(row.number, name), message)

    def faults(self, row: Row, prefix: str | None = None) -> list[Fault]:
        """Of its cells. With the row's `prefix` in a form, each has its item's path."""
        found = []
        for name, message in row.faults.items():
            column = self.layout.by_name.get(name)
            if not column or column.role is not Role.DERIVED:
                item = column and column.item
                path = prefix + item.key if item and prefix is not None else ""
                found.append(Fault(self.place(row.number, name), message, path))
        return found

    def values(self, row: Row) -> dict[str, str]:
        values = {name: row.values[name] for name in self.data if name in row.values}
        for name, words in self._words.items():
            if name in values:
                values[name] = words.find(values[name]) or values[name]
        return values

    def numbered(self, rows: Iterable[Row], name: str, faults: list[Fault]) -> dict[int, Row]:
        """One holder's rows, in order. Those with no number follow the others."""
        found: dict[int, Row] = {}
        unnumbered = []
        for row in rows:
            text = row.values.get(name, "")
            number = row_number(text)
            if name in row.faults or "" in row.faults:
                faults += self.faults(row)
            elif not text:
                unnumbered.append(row)
            elif not number:
                wrong = f"{quoted(text)} is not a row's number, from 1 to {MOST_ROWS}."
                faults.append(self.fault(row, name, wrong))
            elif number in found:
                twice = f"Row {found[number].number} has the number {number} too. Change one."
                faults.append(self.fault(row, name, twice))
            else:
                found[number] = row
        found |= enumerate(unnumbered, max(found, default=0) + 1)
        return dict(sorted(found.items()))


def row_number(text: str) -> int:
    """0 if it is none."""
    number = int(text) if text.isdecimal() and len(text) < 9 else 0
    return number if number <= MOST_ROWS else 0


def study_id(row: Row) -> str:
    text = row.values.get("study_id", "")
    return text if text.isdigit() else without_id_separators(text)
