"""A sheet of ID labels, on Avery 5160 stock."""

from collections.abc import Callable, Sequence
from io import BytesIO
from itertools import product

from reportlab.lib.pagesizes import LETTER
from reportlab.lib.units import inch
from reportlab.pdfgen.canvas import Canvas

from uitn.printing.marks import BOLD, barcode, whose
from uitn.registry.models import Participant

COLUMNS, ROWS = 3, 10
WIDTH, HEIGHT = 2.625 * inch, 1 * inch
LEFT, TOP, GUTTER = 0.1875 * inch, 0.5 * inch, 0.125 * inch


def _page(canvas: Canvas, participant: Participant) -> None:
    bars = barcode(participant.study_id, 28)
    for row, column in product(range(ROWS), range(COLUMNS)):
        middle = LEFT + column * (WIDTH + GUTTER) + WIDTH / 2
        bottom = LETTER[1] - TOP - (row + 1) * HEIGHT
        bars.drawOn(canvas, middle - bars.width / 2, bottom + 35)
        canvas.setFont(BOLD, 15)
        canvas.drawCentredString(middle, bottom + 20, participant.study_id, charSpace=1)
        canvas.setFont(BOLD, 7)
        canvas.drawCentredString(middle, bottom + 10, f"UITN · {participant.trial}")
    canvas.showPage()


def draw_all(
    people: Sequence[Participant], drawn: Callable[[int], None] = lambda done: None
) -> bytes:
    """A page for each. `drawn` is told how many are done."""
    file = BytesIO()
    canvas = Canvas(file, pagesize=LETTER, lang="en")
    canvas.setTitle(f"ID labels of {whose(people)}")
    # Shrunk to fit the printer's margins, the labels would miss the stock.
    canvas.setViewerPreference("PrintScaling", "None")
    for done, participant in enumerate(people, 1):
        _page(canvas, participant)
        drawn(done)
    canvas.save()
    return file.getvalue()


def draw(participant: Participant) -> bytes:
    return draw_all([participant])
