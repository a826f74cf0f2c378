"""Her diary's lines from a CSV file or a workbook, where every date counts as a valid day."""

from dataclasses import dataclass, field, replace
from typing import Any

from uitn.abstraction.days import Abstraction, abstract
from uitn.abstraction.layouts import diary_layout, rows_of
from uitn.abstraction.reading import read_diary, without_dashes
from uitn.crf import kinds
from uitn.crf.codes import YES
from uitn.crf.document import UNREADABLE
from uitn.crf.files import UnreadableFile
from uitn.crf.findings import Finding
from uitn.crf.items import MOST_ROWS, Item
from uitn.crf.unreadable import Unreadable, quoted
from uitn.sheets import opening, tables
from uitn.sheets.places import listed, spans


@dataclass(frozen=True)
class Doubt:
    rule: str
    row: int | None
    column: str
    text: str

    @property
    def message(self) -> str:
        place = [f"Row {self.row}" if self.row else "", self.column and f"column {self.column}"]
        said = ": ".join(filter(None, [", ".join(filter(None, place)), self.text]))
        return said[0].upper() + said[1:]

    def as_data(self) -> dict[str, Any]:
        return {"rule": self.rule, "row": self.row, "column": self.column, "message": self.message}


@dataclass
class FromFile:
    abstraction: Abstraction
    doubts: list[Doubt]
    notes: list[str]

    @property
    def unreadable(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.rule == UNREADABLE.name]


def _items() -> dict[str, Item]:
    """By header. The last is the abstractor's, and may be left out."""
    day = rows_of(diary_layout().root, "days")
    return {item.label: item for item in [day.item("date"), *rows_of(day, "lines").items]}


def _table(file: opening.File) -> tables.Table:
    items = _items()
    columns = {
        header: kinds.OUNCES if item.kind is kinds.AMOUNT_AS_WRITTEN else item.kind
        for header, item in items.items()
    }
    sheets = list(tables.sheets_of(file, columns))
    headed = [sheet for sheet in sheets if sheet.header]
    if len(headed) > 1:
        names = ", ".join(sheet.name for sheet in headed)
        raise UnreadableFile(f"has several sheets of lines ({names}). Give one diary at a time.")
    if not sheets:
        raise UnreadableFile("is empty.")
    table = tables.read_table((headed or sheets)[0], columns, others_allowed=True)
    if lacking := [header for header in list(items)[:-1] if header not in table.columns]:
        raise UnreadableFile(f"has no column headed {', '.join(map(quoted, lacking))}.")
    if not table.rows:
        raise UnreadableFile("has a header, and no rows.")
    return table


@dataclass
class _Gathered:
    table: tables.Table
    rows: dict[Any, list[tables.Row]] = field(default_factory=dict)  # by date
    doubts: list[Doubt] = field(default_factory=list)
    undated: list[tuple[tables.Row, Any]] = field(default_factory=list)  # with the date above

    def doubt(self, rule: str, row: tables.Row, header: str, text: str) -> None:
        self.doubts.append(Doubt(rule, row.number, self.table.column(header), text))

    def take(self, row: tables.Row, above: Any) -> Any:
        """Returns the row's date."""
        read: dict[str, Any] = {}
        faults = dict(row.faults)
        for header, item in _items().items():
            if text := row.values.get(header, "").strip():
                try:
                    read[header] = item.read(text)
                except Unreadable as cause:
                    faults[header] = f"{quoted(text)} {cause}"
        if read.get("Type") and not read.get("Reason") and not faults:
            faults["Type"] = "a type needs her reason: an accident with none is unclassified."
        when = None if {"", "Date"} & faults.keys() else read.pop("Date", above)
        said = any(value is not None for value in read.values())
        if when is None and said and not faults:
            faults["Date"] = "the line has no date, and none that can be read is above it."
        for header, text in faults.items():
            self.doubt(UNREADABLE.name, row, header, f"{text} The line is not in section D.")
        if when and (when in self.rows or said or not faults):
            self.rows.setdefault(when, []).extend([row] if said and not faults else [])
        if when and said and not faults and not row.values.get("Date", "").strip():
            self.undated.append((row, when))
        return when

    def ask_about_dates(self) -> None:
        """Where she dates only each day's first line, one note stands for all the questions."""
        dated = [date for row in self.table.rows if (date := row.values.get("Date"))]
        habit = len(self.undated) > max(len(dated) - len(set(dated)), 1)
        if habit:
            rows = listed("row", spans(row.number for row, _ in self.undated))
            self.table.notes.append(f"has no date in {rows}. Each took the date above it.")
        for row, when in self.undated:
            if not (habit and (row.values.get("Void time") or row.values.get("Accident time"))):
                self.doubt("no-date", row, "Date", f"is this line of {kinds.DATE.show(when)} too?")


def abstract_file(file: opening.File) -> FromFile:
    gathered, above = _Gathered(_table(file)), None
    for row in gathered.table.rows:
        above = gathered.take(replace(row, values=without_dashes(row.values)), above)
    gathered.ask_about_dates()
    segment = diary_layout().root.segments[0]
    if len(gathered.rows) > segment.most:
        raise UnreadableFile(f"has {len(gathered.rows)} dates. The limit is {segment.most}.")
    if max(map(len, gathered.rows.values()), default=0) > MOST_ROWS:
        raise UnreadableFile(f"has more lines on one day than the limit of {MOST_ROWS}.")
    keys = {header: item.key for header, item in list(_items().items())[1:]}
    days = [
        {
            "date": when.isoformat(),
            "valid": YES,
            "lines": [
                {key: row.values.get(header) for header, key in keys.items()} for row in rows
            ],
        }
        for when, rows in gathered.rows.items()
    ]
    diary, _ = read_diary(diary_layout(), {"days": days})
    abstraction = abstract(diary)
    numbers = [[row.number for row in rows] for rows in gathered.rows.values()]
    doubts = gathered.doubts + [_doubt(q, numbers, gathered.table) for q in abstraction.questions]
    doubts.sort(key=lambda doubt: doubt.row or 0)
    return FromFile(abstraction, doubts, gathered.table.notes)


def _doubt(question: Finding, numbers: list[list[int]], table: tables.Table) -> Doubt:
    row = question.answers
    if row.parent and row.parent.parent:
        label = "Reason" if question.key == "accident" else row.group.by_key[question.key].label
        number = numbers[row.parent.position - 1][row.position - 1]
        text = f"on {row.parent.shown('date')}, {question.text}"
        return Doubt(question.rule, number, table.column(label), text)
    first = next(iter(numbers[row.position - 1]), None) if row.parent else None
    return Doubt(question.rule, first, "", question.text)
