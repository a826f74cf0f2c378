"""What a table says once, or by a mark, and means for many cells: units, dittos, NA and totals."""

import re
from collections.abc import Iterator, Mapping

from uitn.crf import kinds
from uitn.crf.files import UnreadableFile
from uitn.crf.kinds import Kind
from uitn.crf.unreadable import quoted
from uitn.sheets.cells import NO_VALUE, Broken, Cell, Line
from uitn.sheets.headers import is_hint, unit_in, unit_named
from uitn.sheets.places import TOTALS, letters, listed, spans

_Kinds = Mapping[int, Kind]  # by column

_NA = "NA"
_WORDS = (kinds.TEXT.name, kinds.INITIALS.name)
_DITTOS = frozenset(
    [*'"”“„〃″\uff02', '""', "''", "’’", "‘‘", "””", '-"-', "ditto", "Ditto", "DITTO"]
)
_NOTHING_ABOVE = Broken("The ditto mark has no value above it. Type the value.")
_CARRIED = (kinds.DATE, kinds.STUDY_ID)
_TOTAL = re.compile(
    r"(?:sub|grand|daily|day(?: \d+)?|24[ -]?h(?:ou)?r?)?[ -]?(?:totals?|sum)"
    r"(?: (?:voided|volume|amount|output|intake|oz|ml|(?:for|of|per) (?:the )?day(?: \d+)?))?:?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[\d.,]+(?: ?(?:oz|ml))?")


def _holding(lines: list[Line], marks: frozenset[Cell]) -> list[Line]:
    return [line for line in lines if not marks.isdisjoint(line[1])]


def expand(lines: list[Line], columns: _Kinds, units: Mapping[int, str]) -> Iterator[str]:
    """Write the lines out in full, in place. Yields a note on each thing that was assumed."""
    for index, unit in units.items():
        if unit != columns[index].unit:
            yield f"has column {letters(index)} in {unit}, so its bare numbers were read as {unit}."
    for step in (_blank_na, _drop_totals, _fill_dittos):
        yield from step(lines, columns)


def _blank_na(lines: list[Line], columns: _Kinds) -> Iterator[str]:
    """R writes NA for a blank. Text or initials may really be NA, where nothing else is."""
    found = _holding(lines, frozenset([_NA, NO_VALUE]))
    words = {index for index, kind in columns.items() if kind.name in _WORDS}
    others = columns.keys() - words
    told_apart = any(NO_VALUE in cells for _, cells in found)
    if not told_apart and not any(
        cell == _NA and index in others for _, cells in found for index, cell in enumerate(cells)
    ):
        return
    doubtful = []
    for number, cells in found:
        for index, cell in enumerate(cells):
            if cell == _NA and index in words:
                doubtful.append(number)
            if cell is NO_VALUE or (cell == _NA and not (told_apart and index in words)):
                cells[index] = ""
    yield "has NA for no value, as R writes it. Those cells were read as blank."
    if doubtful:
        how = "in quotation marks, and so kept" if told_apart else "which was read as blank too"
        yield f"has the text NA in {listed('row', spans(doubtful))}, {how}."


def _fill_dittos(lines: list[Line], columns: _Kinds) -> Iterator[str]:
    """In free text a quotation mark is a ditto only beside another ditto."""
    if not _holding(lines, _DITTOS):
        return
    above: dict[int, Cell] = {}
    rows = []
    for number, cells in lines:
        own = {index: cells[index] if index < len(cells) else "" for index in columns}
        dittos = [index for index, cell in own.items() if cell in _DITTOS]
        if any(columns[index] is not kinds.TEXT for index in dittos):
            rows.append(number)
            for index in dittos:
                cells[index] = own[index] = above.get(index, _NOTHING_ABOVE)
        for index, cell in own.items():
            if cell != "":
                above[index] = cell
            elif columns[index] not in _CARRIED:
                above.pop(index, None)
    if rows:
        yield f"has ditto marks in {listed('row', spans(rows))}, read as the value above."


def _drop_totals(lines: list[Line], columns: _Kinds) -> Iterator[str]:
    """A row of the word Total and numbers, which is of nobody and of no time."""
    placing = [i for i, kind in columns.items() if kind in (*_CARRIED, kinds.TIME)]
    timed = any(kind is kinds.TIME for kind in columns.values())
    dates = {i for i, kind in columns.items() if timed and kind is kinds.DATE}
    amounts = {i for i, kind in columns.items() if kind.unit}
    words = {cell for _, cells in lines for cell in cells if isinstance(cell, str)}
    labels = frozenset[Cell](word for word in words if _TOTAL.fullmatch(word))
    totals = set()
    for number, cells in _holding(lines, labels) if labels and placing else ():
        others = {i: str(cell) for i, cell in enumerate(cells) if cell != "" and cell not in labels}
        if not amounts.isdisjoint(others):  # A day's total may carry its date.
            others = {i: cell for i, cell in others.items() if i not in dates}
        if others.keys().isdisjoint(placing) and all(map(_NUMBER.fullmatch, others.values())):
            totals.add(number)
    if totals:
        lines[:] = [line for line in lines if line[0] not in totals]
        yield TOTALS.format(listed("row", spans(totals)))


def take_units(titles: Mapping[int, Cell], lines: list[Line], columns: _Kinds) -> dict[int, str]:
    """Each column's unit, from its title or from a row under it, which is taken off `lines`."""
    units = {index: unit for index, title in titles.items() if (unit := unit_in(title))}
    first = {i: cell for i, cell in enumerate(lines[0][1] if lines else ()) if cell != ""}
    under = {i: unit for i, cell in first.items() if i in columns and (unit := unit_named(cell))}
    if any(columns[index].unit for index in under) and all(
        is_hint(cell) or not re.search(r"\d", str(cell)) for cell in first.values()
    ):
        del lines[0]
        for index, unit in under.items():
            if units.setdefault(index, unit) != unit:
                raise UnreadableFile(
                    f"gives column {letters(index)} both {units[index]} and {unit}. Keep one."
                )
    for index, unit in units.items():
        if not columns[index].unit:
            raise UnreadableFile(
                f"gives column {letters(index)} the unit {quoted(unit)}, but that column does not"
                " hold an amount. Check its values, and take the unit off."
            )
    return units
