"""A form's answers, laid out for reading as they stand on the paper."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from uitn.abstraction.source import Origin
from uitn.crf.answers import Answers
from uitn.crf.codes import STRUCK, Value, is_special
from uitn.crf.items import Item, Member, Section, Segment
from uitn.crf.layout import Layout
from uitn.crf.numbering import on_paper
from uitn.entry.remarks import Remark, Remarks
from uitn.records.models import StoredFinding


def gloss(item: Item, value: Value | None) -> str:
    """What goes after a value: the words for its code, or its unit."""
    return "" if value is None else item.meaning(value) or item.kind.unit


def in_words(item: Item, value: Value | None) -> str:
    words = gloss(item, value)
    if words and words != item.kind.unit:
        words = f"({words})"
    return f"{item.show(value)} {words}".strip()


@dataclass(frozen=True)
class Cell:
    item: Item
    path: str
    value: Value | None
    skipped: bool
    person: str
    findings: Sequence[StoredFinding]
    row: str
    remarks: Sequence[Remark]
    row_name: str = ""

    @property
    def place(self) -> str:
        """For whoever cannot see the headings of its row and column."""
        return ", ".join(filter(None, (self.row_name, on_paper(self.item.number, self.path))))

    @property
    def shown(self) -> str:
        return self.item.show(self.value)

    @property
    def gloss(self) -> str:
        return self.person or gloss(self.item, self.value)

    @property
    def state(self) -> str:
        if self.value is None:
            return "skipped" if self.skipped else "blank"
        if self.value == STRUCK:
            return "struck"
        return "code" if is_special(self.value) else "answer"


@dataclass(frozen=True)
class Run:
    """Items that follow one another, under the heading that the first one gives."""

    cells: list[Cell]

    @property
    def lead(self) -> str:
        return self.cells[0].item.lead


@dataclass(frozen=True)
class Row:
    name: str
    position: int
    blocks: "list[Run | Rows]"
    id: str
    remarks: Sequence[Remark]
    origin: Origin | None

    @property
    def cells(self) -> list[Cell]:
        return [cell for block in self.blocks if isinstance(block, Run) for cell in block.cells]

    @property
    def findings(self) -> list[StoredFinding]:
        return [finding for cell in self.cells for finding in cell.findings]

    @property
    def remarked(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.remarks]


@dataclass(frozen=True)
class Rows:
    """A segment: a table, unless its rows have rows of their own."""

    segment: Segment
    path: str
    skipped: bool
    rows: list[Row]
    findings: Sequence[StoredFinding]
    remarks: Sequence[Remark]
    row: str = ""  # the id of the row that holds it

    @property
    def has_origins(self) -> bool:
        return any(row.origin for row in self.rows)

    @property
    def strike_meaning(self) -> str:
        """Said once below a table, since most of its rows have a strike."""
        cells = (cell for row in self.rows for cell in row.cells)
        return next((cell.gloss for cell in cells if cell.value == STRUCK), "")


class Sheet:
    """Give it to review/sheet.html as `sheet`. `people` are names, by the key of their initials."""

    def __init__(
        self,
        layout: Layout,
        form: Answers,
        people: Mapping[str, str],
        findings: Iterable[StoredFinding] = (),
        remarks: Remarks | None = None,
        origins: Mapping[str, Origin] | None = None,
    ) -> None:
        self._people, self._remarks, self._origins = people, remarks or {}, origins or {}
        self._unplaced: dict[str, list[StoredFinding]] = defaultdict(list)
        for finding in findings:
            self._unplaced[finding.path].append(finding)
        self.findings: list[StoredFinding] = []  # in the order of the paper
        self.staff: list[Cell] = []
        self.provisional = layout.provisional
        self.sections: list[tuple[Section, list[Run | Rows]]] = [
            (section, list(self._blocks(form, section.members))) for section in layout.sections
        ]
        self.findings += [finding for rest in self._unplaced.values() for finding in rest]

    def _place(self, path: str) -> list[StoredFinding]:
        here = self._unplaced.pop(path, [])
        self.findings += here
        return here

    def _blocks(self, answers: Answers, members: Sequence[Member]) -> Iterator[Run | Rows]:
        cells: list[Cell] = []
        for member in members:
            if cells and (isinstance(member, Segment) or member.lead):
                yield Run(cells)
                cells = []
            if isinstance(member, Segment):
                yield self._rows(answers, member)
            else:
                cells.append(self._cell(answers, member))
        if cells:
            yield Run(cells)

    def _cell(self, answers: Answers, item: Item) -> Cell:
        path, skipped = answers.prefix + item.key, answers.asked[item.name] is False
        value, person = answers.stored.get(item.name), self._people.get(path, "")
        remarks = self._remarks.get((answers.id, item.key), ())
        findings, row_name = self._place(path), ", ".join(answers.row_names)
        cell = Cell(item, path, value, skipped, person, findings, answers.id, remarks, row_name)
        if person:
            self.staff.append(cell)
        return cell

    def _rows(self, answers: Answers, segment: Segment) -> Rows:
        path = answers.prefix + segment.key
        findings = self._place(path)
        rows = [
            Row(
                row.row_names[-1],
                row.position,
                list(self._blocks(row, segment.group.members)),
                row.id,
                self._remarks.get((row.id, ""), ()),
                self._origins.get(row.id),
            )
            for row in answers.children[segment.name]
        ]
        remarks = self._remarks.get((answers.id, segment.key), ())
        skipped = answers.asked[segment.name] is False
        return Rows(segment, path, skipped, rows, findings, remarks, answers.id)
