"""A sheet of ID labels, on Avery 5160 stock."""

from io import BytesIO
from itertools import product

from reportlab.lib.pagesizes import LETTER
from reportlab.lib.units import inch
from reportlab.pdfgen.canvas import Canvas

from uitn.printing.marks import BOLD, barcode
from uitn.registry.models import Participant

COLUMNS, ROWS = 3, 10
WIDTH, HEIGHT = 2.625 * inch, 1 * inch
LEFT, TOP, GUTTER = 0.1875 * inch, 0.5 * inch, 0.125 * inch


def draw(participant: Participant) -> bytes:
    file = BytesIO()
    canvas = Canvas(file, pagesize=LETTER, lang="en")
    canvas.setTitle(f"ID labels of {participant}")
    # Shrunk to fit the printer's margins, the labels would miss the stock.
    canvas.setViewerPreference("PrintScaling", "None")
    bars = barcode(participant.study_id, 28)
    for row, column in product(range(ROWS), range(COLUMNS)):
        middle = LEFT + column * (WIDTH + GUTTER) + WIDTH / 2
        bottom = LETTER[1] - TOP - (row + 1) * HEIGHT
        bars.drawOn(canvas, middle - bars.width / 2, bottom + 35)
        canvas.setFont(BOLD, 15)
        canvas.drawCentredString(middle, bottom + 20, participant.study_id, charSpace=1)
        canvas.setFont(BOLD, 7)
        canvas.drawCentredString(middle, bottom + 10, f"UITN · {participant.trial}")
    canvas.save()
    return file.getvalue()
