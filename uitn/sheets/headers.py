"""Headers, whatever their case and spacing, and the row that holds them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from uitn.sheets.cells import Cell, Line
from uitn.sheets.places import letters as letters

_UNIT = re.compile(
    r"(?:in_)?(?:(?P<oz>(?:fl_?|fluid_)?(?:ozs?|ounces?))"
    r"|(?P<ml>mls?|ccs?|millilit(?:er|re)s?)|(?P<L>l|lit(?:er|re)s?))"
)
# Words that only repeat how a column is read anyway. A header that says dd/mm is not known.
_HINT = re.compile(r"\d_(?:to_)?\d|mm?_dd?_yy(?:yy)?|yyyy_mm_dd|(?:hh?_mm_)?am_pm|hh?_mm")
_WITH_UNIT = re.compile(rf"(?P<name>.+?)_(?P<unit>{_UNIT.pattern})")
_WITH_HINT = re.compile(r"(?P<name>.+?)[(\[](?P<hint>.+)[)\]]", re.DOTALL)


def folded(name: object) -> str:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(name)[:200]).casefold())
    return "_".join(words)


def unit_named(cell: Cell) -> str:
    """oz, ml or L, if the cell names a unit and nothing else."""
    match = _UNIT.fullmatch(folded(cell))
    return (match and match.lastgroup) or ""


def unit_in(header: Cell) -> str:
    """As in "Amount voided (ml)"."""
    match = _WITH_UNIT.fullmatch(folded(header))
    return unit_named(match["unit"]) if match else ""


def is_hint(cell: Cell) -> bool:
    return bool(_HINT.fullmatch(folded(cell)))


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

    def heading(self, header: Cell) -> str | None:
        """As `find`, for a column's header, which may add a unit or a hint to its name."""
        if name := self.find(header):
            return name
        if match := _WITH_UNIT.fullmatch(folded(header)):
            return self.find(match["name"])
        match = _WITH_HINT.fullmatch(str(header)[:200])
        return self.find(match["name"]) if match and is_hint(match["hint"]) else None

    def count(self, cells: Iterable[Cell]) -> int:
        return len({self.heading(cell) for cell in cells if cell} - {None})

    def best_row(self, lines: Sequence[Line]) -> tuple[int, int]:
        """How many names the likeliest header has, and its index among the lines."""
        counts = [self.count(cells) for _, cells in lines] or [0]
        return max(counts), counts.index(max(counts))
