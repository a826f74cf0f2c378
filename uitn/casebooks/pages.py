"""What casebooks and blank forms share: type, tables, bookmarks and numbered pages."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from reportlab import rl_config
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, SimpleDocTemplate, Table

from uitn.casebooks.papers import SIZES
from uitn.printing.labels import HEIGHT as LABEL_HEIGHT
from uitn.printing.labels import WIDTH as LABEL_WIDTH
from uitn.printing.lettering import ACCENT, INK, MUTED, PLAIN, RULE, markup, muted
from uitn.printing.marks import BOLD

# Streams spelled in letters are a quarter longer, and by chance spell people's initials.
rl_config.useA85 = 0

_MARGIN, _PADDING = 42, 6
_PAGE_COUNT = "pages"

BODY = ParagraphStyle("body", fontName=PLAIN, fontSize=8.5, leading=11, textColor=INK)
SPACED = ParagraphStyle("spaced", BODY, spaceBefore=3, spaceAfter=2)
INDENTED = ParagraphStyle("indented", BODY, leftIndent=14)
SMALL = ParagraphStyle("small", BODY, fontSize=7.5, leading=9)
_HEADINGS = (
    ParagraphStyle("part", BODY, fontName=BOLD, fontSize=15, leading=19, spaceAfter=3),
    ParagraphStyle(
        "section", BODY, fontName=BOLD, fontSize=10.5, leading=14, spaceBefore=8, textColor=ACCENT
    ),
    ParagraphStyle("row", BODY, fontName=BOLD, fontSize=9, leading=12, spaceBefore=6),
)
_RULED: list[Any] = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("FONT", (0, 0), (-1, -1), PLAIN, 8, 9.5),
    ("TEXTCOLOR", (0, 0), (-1, -1), INK),
    ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
    *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("LEFT", "RIGHT")),
    *((f"{side}PADDING", (0, 0), (-1, -1), 1) for side in ("TOP", "BOTTOM")),
]


def width_of(paper: str) -> float:
    return SIZES[paper][0] - 2 * _MARGIN


def typed(words: str) -> str:
    """Markup for a user's text, with its lines."""
    return "<br/>".join(markup(line) for line in words.splitlines() if line.strip())


def bold(words: str) -> str:
    return f"<b>{typed(words)}</b>"


class _Bookmark(Flowable):
    def __init__(self, title: str, level: int) -> None:
        super().__init__()
        self.title, self.level = title, level

    def draw(self) -> None:
        key = str(id(self))
        self.canv.bookmarkHorizontal(key, 0, 0)
        self.canv.addOutlineEntry(self.title, key, self.level, closed=self.level > 0)


def heading(title: str, level: int, room: float = 60) -> list[Flowable]:
    """With its bookmark. It goes to the next page unless this one has that much room."""
    return [
        CondPageBreak(room),
        _Bookmark(title, level),
        Paragraph(markup(title), _HEADINGS[level]),
    ]


def table(rows: Sequence[list[Any]], widths: Sequence[float], *style: Any, **options: Any) -> Table:
    """A cell that is a string is drawn as it is, so users' text must be in a paragraph."""
    return Table(rows, widths, style=[*_RULED, *style], splitInRow=1, hAlign="LEFT", **options)


class _Counted(Canvas):
    """Every page shows one drawing of the number of pages, which is made when that is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        self.beginForm(_PAGE_COUNT)
        self.setFont(PLAIN, 7.5)
        self.drawString(0, 3, str(count))
        self.endForm()
        self.showOutline()
        super().save()


def write(
    file: Path | IO[bytes],
    story: Iterable[Flowable],
    paper: str,
    title: str,
    foot: str,
    *,
    for_labels: bool = False,
) -> None:
    """`for_labels` leaves room on every page for an ID label."""
    wide, high = SIZES[paper]
    head = LABEL_HEIGHT + 28 if for_labels else _MARGIN

    def frame(canvas: Canvas, _: object) -> None:
        room = wide - 2 * _MARGIN - (LABEL_WIDTH if for_labels else 60)
        for marked, top in ((bold(title), high - 24), (muted(markup(foot)), 36)):
            words = Paragraph(marked, BODY)
            words.drawOn(canvas, _MARGIN, top - words.wrap(room, high)[1])
        canvas.saveState()
        canvas.setFont(PLAIN, 7.5)
        canvas.setFillColor(MUTED)
        if for_labels:
            left = wide - _MARGIN - LABEL_WIDTH
            canvas.setStrokeColor(MUTED)
            canvas.setDash(2, 2)
            canvas.roundRect(left, high - head + 4, LABEL_WIDTH, LABEL_HEIGHT, 6)
            canvas.drawCentredString(left + LABEL_WIDTH / 2, high - head + 38, "ID label")
        canvas.translate(wide - _MARGIN - 10, 24)
        canvas.drawRightString(-2, 3, f"Page {canvas.getPageNumber()} of")
        canvas.doForm(_PAGE_COUNT)
        canvas.restoreState()

    options: dict[str, Any] = {"title": title, "author": "", "lang": "en", "invariant": 1}
    options |= {f"{side}Margin": _MARGIN - _PADDING for side in ("left", "right", "bottom")}
    target = str(file) if isinstance(file, Path) else file
    document = SimpleDocTemplate(target, pagesize=(wide, high), topMargin=head, **options)
    document.build(list(story), onFirstPage=frame, onLaterPages=frame, canvasmaker=_Counted)
