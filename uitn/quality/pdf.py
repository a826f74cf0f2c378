"""The report as a PDF, for someone who will never open the system."""

import io
from collections.abc import Iterator, Sequence
from typing import Any
from xml.sax.saxutils import quoteattr

from reportlab.graphics.shapes import Drawing, Line, Polygon, Rect, String
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    KeepTogether,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from uitn.printing.lettering import ACCENT, INK, MUTED, PLAIN, RULE, WASH, markup, muted
from uitn.printing.marks import BOLD
from uitn.quality import report as reporting
from uitn.quality.report import ACCRUAL, READING, TOTAL, Report, Section, rows_link

_PAGE = landscape(letter)
_MARGIN, _PADDING = 36, 6
_WIDTH = _PAGE[0] - 2 * (_MARGIN + _PADDING)
_SITES_ACROSS = 9

_BODY = ParagraphStyle("body", fontName=PLAIN, fontSize=9, leading=12, textColor=INK)
_TITLE = ParagraphStyle("title", _BODY, fontName=BOLD, fontSize=20, leading=26)
_HEADING = ParagraphStyle(
    "heading", _BODY, fontName=BOLD, fontSize=12, leading=16, spaceBefore=12, textColor=ACCENT
)
_LEAD = ParagraphStyle("lead", _BODY, textColor=MUTED, spaceAfter=4)
_SMALL = ParagraphStyle("small", _BODY, fontSize=8, leading=10)
_NUMBER = ParagraphStyle("number", _BODY, leading=10, alignment=TA_RIGHT)
_GRID: list[Any] = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LINEBELOW", (0, 0), (-1, -1), 0.5, RULE),
    ("LINEBELOW", (0, 0), (-1, 0), 1, INK),
    ("LEFTPADDING", (1, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), 6),
    ("TOPPADDING", (0, 0), (-1, -1), 2),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
]


def _cell(report: Report, line: reporting.Line, site: str) -> Paragraph:
    cell = line.cells[site]
    value = cell.shown if site else f"<b>{cell.shown}</b>"
    if report.address and cell.denominator:
        link = report.address + rows_link(report.scope, line.figure, site)
        value = f"<a href={quoteattr(link)}>{value}</a>"
    return Paragraph(f"{value}{' ' if cell.is_count else '<br/>'}{muted(cell.basis)}", _NUMBER)


def _tables(report: Report, lines: Sequence[reporting.Line]) -> Iterator[Flowable]:
    """A network too wide for a page goes on in further tables, each with the total."""
    codes = [site.code for site in report.sites]
    for start in range(0, len(codes) or 1, _SITES_ACROSS):
        sites = [*codes[start : start + _SITES_ACROSS], ""]
        heads = (f"<b>{markup(f'Site {code}') if code else TOTAL}</b>" for code in sites)
        rows: list[list[Any]] = [["", *(Paragraph(head, _NUMBER) for head in heads)]]
        for line in lines:
            style = ParagraphStyle("figure", _BODY, leading=10, leftIndent=10 * line.figure.depth)
            words = markup(line.figure.title)
            title = Paragraph(words if line.figure.depth else f"<b>{words}</b>", style)
            rows.append([title, *(_cell(report, line, site) for site in sites)])
        each = min(90, (_WIDTH - 150) / len(sites))
        widths = [_WIDTH - each * len(sites), *[each] * len(sites)]
        shaded = [*_GRID, ("BACKGROUND", (-1, 0), (-1, -1), WASH)]
        yield Table(rows, widths, style=shaded, repeatRows=1, spaceAfter=6)


def _string(x: float, y: float, words: str, size: float = 9, **style: Any) -> String:
    plain: dict[str, Any] = {"fontName": PLAIN, "fontSize": size, "fillColor": INK}
    return String(x, y, words, **plain | style)


def _box(*frame: Any, **style: Any) -> Rect:
    """ReportLab's stubs have the wrong type for a rectangle's colors."""
    return Rect(*frame, **style)


def _arrow(drawing: Drawing, x: float, y: float, to_x: float, to_y: float) -> None:
    """Down, or to the right."""
    wings = [x - 3, to_y + 5, x + 3, to_y + 5] if x == to_x else [to_x - 5, y - 3, to_x - 5, y + 3]
    drawing.add(Line(x, y, to_x, to_y, strokeColor=MUTED))
    drawing.add(Polygon([to_x, to_y, *wings], fillColor=MUTED, strokeColor=None))


def _flow(report: Report) -> Drawing:
    box, leading, middle, side = 26, 12, 200, 330
    gaps = [leading * len(aside) + 18 if aside else 0 for _, aside in report.stages]
    top = float(sum(gaps) + box * len(gaps))
    drawing = Drawing(_WIDTH, top + 2)
    for (stage, aside), gap in zip(report.stages, gaps, strict=True):
        top -= box
        drawing.add(_box(middle - 90, top, 180, box, 4, 4, fillColor=WASH, strokeColor=ACCENT))
        words = f"{stage.figure.title}: {stage.total.shown}"
        drawing.add(_string(middle, top + 9, words, 11, fontName=BOLD, textAnchor="middle"))
        if aside:
            _arrow(drawing, middle, top, middle, top - gap)
            _arrow(drawing, middle, top - gap / 2, side, top - gap / 2)
            frame = side, top - gap + 4, 280, gap - 8
            drawing.add(_box(*frame, 4, 4, fillColor=None, strokeColor=MUTED, strokeWidth=0.5))
        for n, line in enumerate(aside, 1):
            words, x = f"{line.figure.title}: {line.total.shown}", side - 4 + 12 * line.figure.depth
            drawing.add(_string(x, top - 6 - leading * n, words))
        top -= gap
    return drawing


def _accrual(report: Report) -> Drawing:
    height, foot = 70, 14
    drawing, bars = Drawing(_WIDTH, height + foot + 14), report.bars
    step = min(60, _WIDTH / max(len(bars), 1))
    for n, bar in enumerate(bars):
        x, tall = step * (n + 0.5), height * bar.share
        drawing.add(
            _box(x - step * 0.35, foot, step * 0.7, tall, fillColor=ACCENT, strokeColor=None)
        )
        drawing.add(_string(x, foot + tall + 3, bar.line.total.shown, 7, textAnchor="middle"))
        if bar.labeled:
            drawing.add(_string(x, 4, bar.line.figure.title, 7, textAnchor="middle"))
    drawing.add(Line(0, foot, step * len(bars), foot, strokeColor=MUTED, strokeWidth=0.5))
    return drawing


def _heading(section: Section) -> list[Flowable]:
    return [Paragraph(markup(section.title), _HEADING), Paragraph(markup(section.lead), _LEAD)]


def _definitions(report: Report) -> Iterator[Flowable]:
    yield CondPageBreak(120)
    yield Paragraph("Definitions", _HEADING)
    heads = ("Figure", "Numerator", "Denominator", "Definition")
    rows = [[Paragraph(f"<b>{head}</b>", _SMALL) for head in heads]]
    for figure in report.defined:
        words = figure.title, figure.numerator, figure.denominator, figure.definition
        rows.append([Paragraph(markup(each), _SMALL) for each in words])
    yield Table(rows, [155, 145, 135, _WIDTH - 435], style=_GRID, repeatRows=1)


def _glance(report: Report) -> Table:
    totals = [line.total for line in report.headlines]
    rows = [
        [
            Paragraph(f'<font size="13"><b>{t.shown}</b></font> {muted(t.basis)}', _BODY)
            for t in totals
        ],
        [Paragraph(markup(line.figure.title), _SMALL) for line in report.headlines],
    ]
    return Table(rows, style=[("BACKGROUND", (0, 0), (-1, -1), WASH), _GRID[0]])


def _story(report: Report) -> Iterator[Flowable]:
    yield Paragraph(markup(report.title), _TITLE)
    yield Paragraph(markup(f"{report.stamp} {report.caveat}"), _LEAD)
    sites = "; ".join(f"{site.code}, {site.name}" for site in report.sites) or "none yet"
    yield Paragraph(f"<b>Sites:</b> {markup(sites)}.", _BODY)
    yield Spacer(0, 4)
    yield Paragraph(f"<b>How to read it:</b> {markup(READING)}", _BODY)
    yield Paragraph("At a glance", _HEADING)
    yield _glance(report)
    yield Paragraph("From screening to follow-up (CONSORT)", _HEADING)
    yield _flow(report)
    yield PageBreak()
    for section, lines in report.tables:
        chart = [_accrual(report)] if section.key == ACCRUAL and report.bars else []
        parts = [*_heading(section), *chart, *_tables(report, lines)]
        # Years of months run over pages, and would leave a blank one if held together.
        yield from parts if section.key == ACCRUAL else [KeepTogether(parts)]
    yield from _definitions(report)


def as_pdf(report: Report) -> bytes:
    def foot(canvas: Any, page: Any) -> None:
        words = Paragraph(muted(markup(f"{report.title}. {report.stamp}")), _SMALL)
        words.wrapOn(canvas, _WIDTH - 50, 20)
        words.drawOn(canvas, _MARGIN + _PADDING, 20)
        canvas.setFont(PLAIN, 7)
        canvas.drawRightString(_PAGE[0] - _MARGIN - _PADDING, 22, f"Page {page.page}")

    file = io.BytesIO()
    margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    options: dict[str, Any] = {"title": report.title, "author": "", "invariant": 1, **margins}
    document = SimpleDocTemplate(file, pagesize=_PAGE, **options)
    document.build(list(_story(report)), onFirstPage=foot, onLaterPages=foot)
    return file.getvalue()
