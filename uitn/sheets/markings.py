"""What a worksheet says beside its values: what is merged, hidden, struck out or added up."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter

from uitn.sheets import limits
from uitn.sheets.cells import Broken, Line
from uitn.sheets.places import TOTALS, cell_name, letters, listed, spans

_STILL_READ = "and still counted. Delete what should not count."
STRUCK = f"has {{}} struck through, {_STILL_READ}"
INVISIBLE = f"has {{}} hidden by a number format, {_STILL_READ}"
ROUNDED = "shows fewer decimals than it holds in {}. What it shows was read."
STALE = "awaits calculation, so {} may be out of date. Recalculate it, and save it again."
AS_TEXT = "has a number kept as text in {}. It took the unit of its format, which is not shown."
ZERO = "has a formula that shows 0 in {}. If that is wrong, recalculate it, and save it again."
_ADDS_UP = Broken("This formula adds up other rows. Delete the total, or type the value.")
_MOST_BESIDE_A_TOTAL = 2  # its label and its date


@dataclass
class Markings:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    # The first and last row, then the first and last column's index.
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)
    # Under a note's words, each row's columns that it is about.
    cells: dict[str, dict[int, list[int]]] = field(default_factory=lambda: defaultdict(dict))
    totals: dict[int, list[int]] = field(default_factory=dict)

    def mark(self, words: str, row: int, index: int) -> None:
        self.cells[words].setdefault(row, []).append(index)

    def apply(self, header: Line, lines: list[Line]) -> tuple[list[Line], list[str]]:
        """The lines under a header as they are to be read, and what to say of them."""
        totals = {line[0] for line in lines if line[0] in self.totals and self._is_total(line)}
        lines = [line for line in lines if line[0] not in totals]
        notes = [TOTALS.format(listed("row", spans(totals)))] if totals else []
        if merged := list(self._spread(header, lines)):
            where = listed("merged cell", merged)
            notes.append(f"has the {where}. Every cell under a merge was given its value.")
        return lines, [*notes, *self._unseen(lines), *self._marked(lines)]

    def complete_header(self, lines: list[Line], at: int) -> None:
        """A header of two rows has some names merged down from the first."""
        (number, header), above = lines[at], dict(lines[:at])
        for top, bottom, left, _ in self.merges:
            if top < number <= bottom and left < len(above.get(top, ())):
                header += [""] * (left + 1 - len(header))
                header[left] = above[top][left]

    def _is_total(self, line: Line) -> bool:
        number, cells = line
        for index in self.totals[number]:
            cells[index] = _ADDS_UP
        others = [cell for cell in cells if cell not in ("", _ADDS_UP)]
        numbers = any(isinstance(cell, int | float) for cell in others)
        return len(others) <= _MOST_BESIDE_A_TOTAL and not numbers

    def _spread(self, header: Line, lines: list[Line]) -> Iterator[str]:
        """Only to rows that hold something of their own, and to columns that have a header."""
        titles, row, spread = header[1], itemgetter(0), 0
        for top, bottom, left, right in self.merges:
            under = lines[bisect_left(lines, top, key=row) : bisect_right(lines, bottom, key=row)]
            columns = [i for i in range(left, min(right + 1, len(titles))) if titles[i] != ""]
            spread += len(under) * max(len(columns), 1)
            limits.check_table(0, spread)
            if not under or under[0][0] != top or len(under) * len(columns) < 2:
                continue
            value = under[0][1][left] if left < len(under[0][1]) else ""
            for _, cells in under:
                cells.extend([""] * (columns[-1] + 1 - len(cells)))
                for index in columns:
                    cells[index] = value
            if value != "":
                yield f"{cell_name(top, left)}:{cell_name(bottom, right)}"

    def _unseen(self, lines: list[Line]) -> Iterator[str]:
        if rows := self.hidden_rows.intersection(number for number, _ in lines):
            yield f"has {listed('row', spans(rows))} hidden or filtered out, {_STILL_READ}"
        filled = [
            letters(index)
            for index in sorted(self.hidden_columns)
            if any(index < len(cells) and cells[index] != "" for _, cells in lines)
        ]
        if filled:
            yield f"has {listed('column', filled)} hidden, {_STILL_READ}"

    def _marked(self, lines: list[Line]) -> Iterator[str]:
        for words, marked in self.cells.items():
            rows, places = [], []
            for number, cells in lines:
                indexes = marked.get(number, ())
                if indexes and len(indexes) >= len(cells) - cells.count(""):
                    rows.append(number)
                elif indexes:
                    places.append(f"{number} ({', '.join(map(letters, indexes))})")
            if rows or places:
                yield words.format(listed("row", [*spans(rows), *places]))
