"""A file's sheets, and each as a table of typed values under the headers that a caller expects."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from uitn.crf.files import Decoded, UnreadableFile, decode
from uitn.crf.kinds import Kind
from uitn.crf.unreadable import Unreadable, quoted
from uitn.sheets import delimited, limits, opening, shorthand
from uitn.sheets.cells import NO_VALUE, Broken, Cell, Columns, Habits, Line, in_unit, typed
from uitn.sheets.headers import Names, folded
from uitn.sheets.places import letters
from uitn.sheets.workbook import marked_worksheets

# What R and pandas call a first column of row numbers, once they have read it back.
_ROW_NUMBERS = ("", "X", "...1", "Unnamed: 0")
_HEAD_CHARACTERS = 256 * 1024
_JSON_START = re.compile(r'[\s\ufeff]*[\[{]\s*["\[\]{}]')
# No cell of a CSV file looks like this, since it would double its quotation marks.
_JSON_OBJECT = re.compile(r'^[ \t\ufeff\[]*{\s*"\w+"\s*:', re.MULTILINE)


@dataclass(frozen=True)
class Sheet:
    """A CSV file, or one sheet of a workbook. It has no `header` if none of the names is in it."""

    file: str
    name: str  # the sheet's, or the file's without its folder and ending
    header: Line | None
    lines: list[Line]
    delimiter: str = ""  # none in a workbook
    notes: tuple[str, ...] = ()  # Each goes on from `place`, as an `UnreadableFile` does.
    allowance: limits.Allowance = field(default_factory=limits.Allowance, compare=False)

    @property
    def place(self) -> str:
        return self.file if self.delimiter else f"{self.file}, sheet {self.name}"


@dataclass(slots=True)
class Row:
    number: int
    values: dict[str, str]  # A blank cell is ""; a column that the row lacks is not here.
    faults: dict[str, str]  # by column, or under "" for the whole row


@dataclass
class Table:
    place: str
    columns: dict[str, str]  # each expected name that is there, and its column's letters
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def column(self, name: str) -> str:
        """As a message names it: "C (A3)"."""
        return f"{self.columns[name]} ({name})" if name in self.columns else ""


def contents(file: opening.File, names: Iterable[str]) -> Decoded | Iterator[Sheet]:
    """A file's text if that is JSON, and otherwise its sheets."""
    file.allowance.check(text=file.size)
    data, known = file.read(), Names(names)
    if opening.is_workbook(data):
        return _workbook_sheets(file, data, known)
    opening.refuse_other_formats(data)
    file.allowance.spend(text=len(data))
    decoded = decode(data)
    del data
    head = decoded.text[:_HEAD_CHARACTERS]
    if head.lstrip().startswith("<"):
        raise UnreadableFile("is XML or a web page. Save it as .xlsx or CSV.")
    if _JSON_START.match(head) or _JSON_OBJECT.search("\n".join(head.split("\n", 8)[:8])):
        return decoded
    sheet = _text_sheet(file, decoded, known)
    if not sheet.header and (".json" in file.suffix or _JSON_OBJECT.search(head)):
        return decoded
    return iter([sheet])


def sheets_of(file: opening.File, names: Iterable[str]) -> Iterator[Sheet]:
    """For a caller that takes only tables."""
    found = contents(file, names)
    if isinstance(found, Decoded):
        raise UnreadableFile("is JSON, not a table. Give .xlsx or CSV.")
    return found


def _workbook_sheets(file: opening.File, data: bytes, known: Names) -> Iterator[Sheet]:
    for name, hidden, lines, markings in marked_worksheets(data, file.allowance):
        widest = max((len(cells) for _, cells in lines), default=0)
        file.allowance.spend(rows=len(lines), cells=len(lines) * widest)
        count, at = known.best_row(lines[: limits.MOST_TITLE_ROWS + 1])
        if count:
            notes = ["is hidden, and was read like the others."] * hidden + _above(lines, at)
            markings.complete_header(lines, at)
            under, marked = markings.apply(lines[at], lines[at + 1 :])
            yield Sheet(file.name, name, lines[at], under, "", (*notes, *marked), file.allowance)
        elif lines:
            yield Sheet(file.name, name, None, [])


def _text_sheet(file: opening.File, decoded: Decoded, known: Names) -> Sheet:
    text = decoded.text

    def best_row(delimiter: str) -> tuple[int, int]:
        head = delimited.lines(text[:_HEAD_CHARACTERS], delimiter, strict=False)
        return known.best_row(list(islice(head, limits.MOST_TITLE_ROWS + 1)))

    delimiter = max(delimited.delimiters(text), key=lambda each: best_row(each)[0])
    count, at = best_row(delimiter)
    if not count:
        return Sheet(file.name, file.stem, None, [], delimiter)
    limits.check_table(text.count("\n"), text.count(delimiter))
    lines, cells = [], 0
    for line in delimited.lines(text, delimiter):
        lines.append(line)
        cells += len(line[1])
        file.allowance.check(rows=len(lines), cells=cells)
    file.allowance.spend(rows=len(lines), cells=cells)
    notes = (*filter(None, [decoded.note]), *_above(lines, at))
    return Sheet(file.name, file.stem, lines[at], lines[at + 1 :], delimiter, notes, file.allowance)


def _above(lines: list[Line], at: int) -> list[str]:
    return [f"has its header in row {lines[at][0]}. What is above was not read."] if at else []


def read_table(sheet: Sheet, columns: Columns, *, others_allowed: bool = False) -> Table:
    """A column of another name that holds values is refused, or with `others_allowed` noted."""
    if not sheet.header:
        raise UnreadableFile(f"has no header row, with names such as {', '.join([*columns][:4])}.")
    header = sheet.header[1]
    table = Table(sheet.place, {}, notes=list(sheet.notes))
    known = Names(columns)
    # Joined files repeat their header.
    lines = [line for line in sheet.lines if not _repeats(line[1], header)]
    if header[0] in _ROW_NUMBERS and not known.find(header[0]) and _numbers_rows(lines):
        header = ["", *header[1:]]
    indexes = _indexes(header, lines, known, columns, table, others_allowed)
    table.columns = {name: letters(index) for name, index in indexes.items()}
    by_index = {index: columns[name] for name, index in indexes.items()}
    titles = {index: header[index] for index in by_index if not known.find(header[index])}
    units = shorthand.take_units(titles, lines, by_index)
    table.notes += shorthand.expand(lines, by_index, units)
    habits = Habits(
        continental=sheet.delimiter == ";",
        commas_may_be_decimal=sheet.delimiter != ",",
        points_may_be_thousands=sheet.delimiter == ";",
    )
    distinct = {name: dict.fromkeys(_column(lines, index)) for name, index in indexes.items()}
    for name in distinct:
        habits.learn(columns[name], distinct[name])
    table.notes += habits.notes()
    readers = []
    for name, index in indexes.items():
        kind, unit = columns[name], units.get(index, "")
        readers.append((name, index, {c: _read(c, kind, unit, habits) for c in distinct.pop(name)}))
        _count_faults(sheet.allowance, lines, *readers[-1][1:])
    shape = _Shape(sheet, header, lines)
    for number, cells in lines:
        row = Row(number, {}, {})
        for name, index, meanings in readers:
            if index < len(cells):
                value = meanings[cells[index]]
                if isinstance(value, str):
                    row.values[name] = value
                else:
                    row.faults[name] = value.fault
            elif not sheet.delimiter:  # A workbook does not store its blank cells.
                row.values[name] = ""
        if fault := shape.fault(cells):
            row.faults = {"": fault}
        table.rows.append(row)
    last = max(indexes.values(), default=0)
    if sheet.delimiter and (short := [number for number, cells in lines if len(cells) <= last]):
        table.notes.append(
            f"has rows that end before the header does (the first is row {short[0]})."
            " Check that no cell was left out."
        )
    return table


def _read(cell: Cell, kind: Kind, unit: str, habits: Habits) -> str | Broken:
    try:
        return in_unit(typed(cell, kind, habits), "" if unit == kind.unit else unit)
    except Unreadable as cause:
        return Broken(str(cause))


def _count_faults(
    allowance: limits.Allowance, lines: list[Line], index: int, read: dict[Cell, str | Broken]
) -> None:
    """Each takes a message, so the page cannot list them all. The first shows the cause."""
    broken = {cell: value for cell, value in read.items() if isinstance(value, Broken)}
    if not broken:
        return
    faulty = [line for line in lines if index < len(line[1]) and line[1][index] in broken]
    try:
        allowance.spend(faults=len(faulty))
    except limits.TooMuch:
        number, cells = faulty[0]
        raise limits.TooMuch(
            "has too many unreadable cells to list. One is in row"
            f" {number}, column {letters(index)}: {broken[cells[index]].fault}"
        ) from None


def _numbers_rows(lines: list[Line]) -> bool:
    """R and pandas number the rows in a first column that has no header."""
    return all(str(cell).replace(".", "", 1).isdigit() for cell in _column(lines, 0))


def _column(lines: list[Line], index: int) -> Iterator[Cell]:
    return (cells[index] for _, cells in lines if index < len(cells))


def _repeats(cells: list[Cell], header: list[Cell]) -> bool:
    return (
        cells[-1] == header[-1]
        and cells[1:] == header[1:]
        and (folded(cells[0]) == folded(header[0]))
    )


def _indexes(
    header: list[Cell],
    lines: list[Line],
    known: Names,
    columns: Columns,
    table: Table,
    others_allowed: bool,
) -> dict[str, int]:
    indexes: dict[str, int] = {}
    for index, title in enumerate(header):
        name = known.heading(title)
        if name in indexes:
            raise UnreadableFile(
                f"has the header {quoted(name)} twice, in columns {letters(indexes[name])} and"
                f" {letters(index)}. Keep one."
            )
        if name:
            indexes[name] = index
        elif title != "" and any(cell not in ("", NO_VALUE) for cell in _column(lines, index)):
            unknown = f"has an unknown header, {quoted(title)}, in column {letters(index)}."
            skipped = str(title).startswith("#")
            bare = None if skipped else known.find(str(title).partition("(")[0])
            if bare and columns[bare].unit and bare not in map(known.heading, header):
                raise UnreadableFile(f"{unknown} A header's unit may be oz, ml, cc or L.")
            if others_allowed or skipped:
                table.notes.append(f"{unknown} The column was not read.")
                continue
            spellings = {folded(each): each for each in columns}
            close = get_close_matches(folded(title), spellings, 1, cutoff=0.7)
            guess = f" Is it {quoted(spellings[close[0]])}?" if close else ""
            raise UnreadableFile(f"{unknown}{guess} Mend it, or begin it with # to skip it.")
    return indexes


class _Shape:
    """Finds the rows whose cells may have slipped out of their columns."""

    def __init__(self, sheet: Sheet, header: list[Cell], lines: list[Line]) -> None:
        self.width = len(header)
        self.unnamed = [index for index, title in enumerate(header) if title == ""]
        if header[0] == "" and _numbers_rows(lines):
            self.unnamed.remove(0)
        # A delimiter at the end of every row moves nothing.
        shortest = min((len(cells) for _, cells in lines), default=0)
        self.widest = max(self.width, shortest) if sheet.delimiter else limits.MOST_COLUMNS
        self.advice = f" Put a value that holds “{sheet.delimiter}” in quotation marks." * (
            sheet.delimiter in (",", ";")
        )

    def fault(self, cells: list[Cell]) -> str:
        for index in (*self.unnamed, *range(self.width, len(cells))):
            if index < len(cells) and cells[index] != "":
                stray = f"{quoted(cells[index])} is in column {letters(index)}"
                return f"{stray}, which has no header.{self.advice}"
        if len(cells) > self.widest:
            return f"The row has {len(cells)} cells, and the header {self.width}.{self.advice}"
        return ""
