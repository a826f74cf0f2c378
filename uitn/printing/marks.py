"""What both kinds of PDF put on paper: letters and barcodes."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from reportlab.graphics.barcode.code128 import Code128
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

# Sought among the system's fonts, in this order. ReportLab's own has only Western letters.
SYSTEM_FONTS = ("DejaVuSans.ttf", "LiberationSans-Regular.ttf", "Arial.ttf", "arial.ttf")
OWN_FONT = "Vera.ttf"
BOLD = "Helvetica-Bold"  # never for users' text

# 0.02 inch: a whole number of dots at 200, 300 and 600 dpi, so the bars print true.
BAR_WIDTH = 1.44
_RIGHT_TO_LEFT = ("R", "AL")


def _first_font() -> TTFont:
    for file in SYSTEM_FONTS:
        with suppress(TTFError):
            return TTFont(file, file)
    return TTFont(OWN_FONT, OWN_FONT)


@cache
def text_font() -> TTFont:
    font = _first_font()
    pdfmetrics.registerFont(font)
    return font


def printable(text: str) -> str:
    """On one line. A letter that would print as a box, or in the wrong order, is its number."""
    glyphs = text_font().face.charToGlyph
    return "".join(
        letter
        if ord(letter) in glyphs and unicodedata.bidirectional(letter) not in _RIGHT_TO_LEFT
        else f"[U+{ord(letter):04X}]"
        for letter in unicodedata.normalize("NFC", " ".join(text.split()))
    )


def whose(people: Sequence[object]) -> str:
    """For a PDF's title."""
    return str(people[0]) if len(people) == 1 else f"{len(people)} participants"


def barcode(study_id: str, height: float) -> Code128:
    """Its width includes the blank margins that a scanner needs."""
    return Code128(study_id, barWidth=BAR_WIDTH, barHeight=height)
