"""A stored form's answers in the order of the paper, on as few pages as stay readable."""

from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest
from math import ceil
from typing import Any

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, KeepTogether, Paragraph

from uitn.casebooks.pages import BODY, SMALL, SPACED, bold, heading, table, typed
from uitn.crf import kinds
from uitn.crf.items import Item, printed_number
from uitn.crf.numbering import on_paper
from uitn.printing.lettering import PLAIN, WASH, markup, muted
from uitn.review.sheet import Cell, Row, Rows, Run, Sheet, in_words

_ROW_NUMBER, _GUTTER, _NARROWEST_COLUMN = 17, 8, 38
_MOST_ABREAST = 4


def _value(cell: Cell) -> str:
    if cell.value is None:
        return muted(cell.state)
    person = f" {markup(f'({cell.person})')}" if cell.person else ""
    return bold(in_words(cell.item, cell.value)) + person


def _label(item: Item) -> str:
    return markup(item.label) + ("†" if item.provisional else "")


def _name(cell: Cell, day: str) -> str:
    return f"{bold(on_paper(printed_number(cell.item), day))} {_label(cell.item)}"


def _skipped(numbers: Sequence[str]) -> Iterator[Flowable]:
    if numbers:
        yield Paragraph(muted(markup(f"Skipped: {', '.join(numbers)}.")), SPACED)


def _run(run: Run, width: float) -> Iterator[Flowable]:
    """Two items to a line, and free text across the page."""
    asked = [cell for cell in run.cells if cell.state != "skipped"]
    if run.lead and asked:
        yield Paragraph(muted(markup(run.lead)), SPACED)
    for is_text, cells in groupby(asked, lambda cell: cell.item.kind is kinds.TEXT):
        if is_text:
            for cell in cells:
                words = _value(cell) if cell.value is None else typed(cell.shown)
                yield Paragraph(f"{_name(cell, '')}: {words}", SPACED)
        else:
            parts = [Paragraph(each, BODY) for c in cells for each in (_name(c, ""), _value(c))]
            rows = [[*parts[at : at + 4], "", ""][:4] for at in range(0, len(parts), 4)]
            yield table(rows, [width * 0.31, width * 0.19] * 2)
    yield from _skipped([cell.item.number for cell in run.cells if cell.state == "skipped"])


def _in_table(cell: Cell, width: float) -> str | Flowable:
    """Most cells are short and plain, and a string costs far less to lay out than a paragraph."""
    words = f"{cell.shown} {cell.gloss}".strip() if cell.state == "answer" else cell.shown
    if words.isascii() and words.isprintable() and stringWidth(words, PLAIN, 8) < width - 2:
        return words
    return Paragraph(typed(words), SMALL)


def _share(item: Item) -> float:
    if item.kind is kinds.TEXT:
        return 2
    return 1.2 if item.kind is kinds.TIME or any(item.kind.codes.values()) else 1


def _table(block: Rows, width: float, day: str) -> Flowable:
    """A narrow table is cut into lengths that stand side by side."""
    items = block.segment.group.items
    shares = [_share(item) for item in items]
    fitting = int(width / (_ROW_NUMBER + _GUTTER + _NARROWEST_COLUMN * len(items)))
    abreast = (
        1 if any(item.kind is kinds.TEXT for item in items) else max(1, min(fitting, _MOST_ABREAST))
    )
    room = (width + _GUTTER) / abreast - _GUTTER - _ROW_NUMBER
    widths = [room * share / sum(shares) for share in shares]
    lines: list[list[Any]] = [
        [str(row.position), *map(_in_table, row.cells, widths), ""] for row in block.rows
    ]
    tall = ceil(len(lines) / abreast)
    lengths = [lines[at : at + tall] for at in range(0, len(lines), tall)]
    names = [f"{bold(on_paper(printed_number(i), day))}<br/>{_label(i)}" for i in items]
    heads = [["", *(Paragraph(name, SMALL) for name in names), ""] for _ in lengths]
    across = [heads, *zip_longest(*lengths, fillvalue=[""] * len(heads[0]))]
    step = len(heads[0])
    return table(
        [[cell for line in row for cell in line][:-1] for row in across],
        ([_ROW_NUMBER, *widths, _GUTTER] * len(lengths))[:-1],
        *(("BACKGROUND", (n * step, 0), (n * step + step - 2, 0), WASH) for n in range(len(heads))),
        *(("BACKGROUND", (n * step, 1), (n * step, -1), WASH) for n in range(len(heads))),
        repeatRows=1,
    )


def _day(row: Row, width: float) -> Iterator[Flowable]:
    day = row.name.capitalize()
    yield from heading(day, 2, room=0)
    for block in row.blocks:
        if isinstance(block, Rows):
            yield from _rows(block, width, day)
        else:
            said = (f"{_name(cell, day)} {_value(cell)}" for cell in block.cells)
            yield Paragraph(" &nbsp;·&nbsp; ".join(said), BODY)


def _rows(block: Rows, width: float, day: str = "") -> Iterator[Flowable]:
    segment = block.segment
    if segment.group.segments and block.rows:
        for row in block.rows:
            yield KeepTogether(list(_day(row, width)))
        return
    title = f"{bold(on_paper(segment.number, day))} {markup(segment.label)}"
    if block.rows:
        if not day:  # A day's columns have its numbers.
            yield Paragraph(title, SPACED)
        yield _table(block, width, day)
    elif block.skipped:
        yield from _skipped([segment.number])
    else:
        yield Paragraph(f"{title}: {muted('no rows')}", SPACED)


def laid_out(sheet: Sheet, width: float) -> Iterator[Flowable]:
    for section, blocks in sheet.sections:
        room = 220 if blocks and isinstance(blocks[0], Rows) else 60  # A day is kept whole.
        yield from heading(f"Section {section.letter}: {section.title}", 1, room)
        cells = (cell for block in blocks if isinstance(block, Run) for cell in block.cells)
        segments = (block for block in blocks if isinstance(block, Rows))
        if all(c.state == "skipped" for c in cells) and all(
            s.skipped and not s.rows for s in segments
        ):
            yield Paragraph(muted("The whole section is skipped."), BODY)
            continue
        for block in blocks:
            yield from _run(block, width) if isinstance(block, Run) else _rows(block, width)
