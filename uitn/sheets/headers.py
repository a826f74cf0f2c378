"""Headers, whatever their case and spacing, and the row that holds them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from uitn.sheets.cells import Cell
from uitn.sheets.workbook import Line


def folded(name: object) -> str:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(name)[:200]).casefold())
    return "_".join(words)


def letters(index: int) -> str:
    """A column as a spreadsheet names it. The first has the index 0."""
    before, last = divmod(index, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


class Names:
    """Finds which of some names a header means."""

    def __init__(self, names: Iterable[str]) -> None:
        exact = {folded(name): name for name in names}
        squeezed = Counter(key.replace("_", "") for key in exact)
        self._exact = exact
        self._loose = {
            short: name
            for key, name in exact.items()
            if squeezed[short := key.replace("_", "")] == 1
        }

    def find(self, header: Cell) -> str | None:
        key = folded(header)
        return self._exact.get(key) or self._loose.get(key.replace("_", ""))

    def count(self, cells: Iterable[Cell]) -> int:
        return len({self.find(cell) for cell in cells if cell} - {None})

    def best_row(self, lines: Sequence[Line]) -> tuple[int, int]:
        """How many names the likeliest header has, and its index among the lines."""
        counts = [self.count(cells) for _, cells in lines] or [0]
        return max(counts), counts.index(max(counts))
