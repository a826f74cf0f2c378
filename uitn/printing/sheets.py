"""A form's printout, on US Letter. Every page carries her ID and its barcode."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from io import BytesIO
from xml.sax.saxutils import escape

from django.utils import timezone
from reportlab.lib import colors
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from uitn.crf.catalogue import FormSpec
from uitn.crf.printouts import Part, Printout
from uitn.printing.marks import BOLD, barcode, printable, text_font, whose
from uitn.registry.models import Participant
from uitn.web.filters import moment

MARGIN, FRAME_PADDING = 48, 6
RIGHT, TOP = LETTER[0] - MARGIN, LETTER[1] - MARGIN
HANDWRITING = 26  # the height of a row to write in
HEAD_OF_PART = 50  # a title, a line of note and the headings
UNPRINTABLE = "[U+…] stands for a letter that cannot be printed here. Read it on her page."


def _text(words: str, size: float = 9.5, font: str = "") -> Paragraph:
    style = ParagraphStyle(
        "", fontName=font or text_font().fontName, fontSize=size, leading=size * 1.3
    )
    return Paragraph(escape(printable(words)), style)


def _table(part: Part) -> Table:
    share = (RIGHT - MARGIN) / sum(part.columns.values())
    printed = [[_text(heading, 8, BOLD) for heading in part.columns]]
    printed += [[_text(cell) for cell in row] for row in part.rows]
    return Table(
        [*printed, *([[""] * len(part.columns)] * part.blank_rows)],
        colWidths=[share * each for each in part.columns.values()],
        rowHeights=[*[None] * len(printed), *[HANDWRITING] * part.blank_rows],
        repeatRows=1,
        splitInRow=1,
        style=[
            ("GRID", (0, 0), (-1, -1), 0.5, colors.grey),
            ("BACKGROUND", (0, 0), (-1, 0), colors.whitesmoke),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ],
    )


def _flow(part: Part) -> Iterator[Flowable]:
    yield CondPageBreak(HEAD_OF_PART + (part.blank_rows or 2) * HANDWRITING)
    yield _text(part.title, 12, BOLD)
    if part.note:
        yield _text(part.note, 8.5)
    if any(printable(cell).count("[U+") > cell.count("[U+") for row in part.rows for cell in row):
        yield _text(UNPRINTABLE, 8.5)
    if part.rows or part.blank_rows:
        yield from (Spacer(0, 5), _table(part))
    yield Spacer(0, 16)


def _frame(her: Participant, spec: FormSpec, title: str, pages: str, canvas: Canvas) -> None:
    canvas.setFont(BOLD, 20)
    canvas.drawString(MARGIN, TOP - 16, title)
    canvas.setFont(text_font().fontName, 9.5)
    canvas.drawString(MARGIN, TOP - 33, f"{spec.code} · {spec.title}")
    canvas.drawString(MARGIN, TOP - 47, printable(f"{her.trial} · site {her.site.code}"))
    bars = barcode(her.study_id, 32)
    left = RIGHT - bars.width + bars.rquiet
    bars.drawOn(canvas, left, TOP - 32)
    canvas.setFont(BOLD, 15)
    canvas.drawCentredString(left + bars.width / 2, TOP - 47, her.study_id, charSpace=1)
    canvas.line(MARGIN, TOP - 57, RIGHT, TOP - 57)
    canvas.setFont(text_font().fontName, 8)
    canvas.drawString(MARGIN, MARGIN - 14, f"UITN DMS · printed {moment(timezone.now())}")
    canvas.drawRightString(RIGHT, MARGIN - 14, pages)


class _Opening(Spacer):
    """Says whose pages follow."""

    def __init__(self, her: Participant) -> None:
        super().__init__(0, 0)
        self.her = her


class _Printouts(SimpleDocTemplate):
    """Each participant's pages are numbered by themselves, out of those that `totals` gives."""

    def __init__(
        self, file: BytesIO, spec: FormSpec, printout: Printout, totals: Counter[Participant]
    ) -> None:
        super().__init__(
            file,
            pagesize=LETTER,
            lang="en",
            leftMargin=MARGIN - FRAME_PADDING,
            rightMargin=MARGIN - FRAME_PADDING,
            topMargin=MARGIN + 66,
            bottomMargin=MARGIN,
        )
        self._spec, self._printout, self._totals = spec, printout, totals
        self.counted: Counter[Participant] = Counter()

    def fill(self, people: Sequence[Participant], drawn: Callable[[int], None]) -> None:
        self.title = f"{self._printout.title} of {whose(people)}"
        self._drawn = drawn
        story: list[Flowable] = []
        for her in people:
            parts = [each for part in self._printout.parts(her.facts) for each in _flow(part)]
            story += [_Opening(her), *parts[:-1], PageBreak()]
        self.build(story[:-1])

    def afterFlowable(self, flowable: Flowable) -> None:
        if isinstance(flowable, _Opening):
            self._her = flowable.her

    def afterPage(self) -> None:
        her = self._her
        self.counted[her] += 1
        pages = f"Page {self.counted[her]} of {self._totals[her]}"
        _frame(her, self._spec, self._printout.title, pages, self.canv)
        self._drawn(len(self.counted))


def draw_all(
    people: Sequence[Participant],
    spec: FormSpec,
    printout: Printout,
    drawn: Callable[[int], None] = lambda done: None,
) -> bytes:
    """Each page says how many there are, which is known only once they have been laid out."""
    totals = Counter(people)
    while True:
        document = _Printouts(file := BytesIO(), spec, printout, totals)
        document.fill(people, drawn)
        if document.counted == totals:
            return file.getvalue()
        totals = document.counted


def draw(participant: Participant, spec: FormSpec, printout: Printout) -> bytes:
    return draw_all([participant], spec, printout)
