"""The colors and type of the PDFs that are read, and users' text as ReportLab's markup."""

from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor

from uitn.printing.marks import printable, text_font

INK, MUTED, RULE = HexColor("#16242f"), HexColor("#52626f"), HexColor("#d9e0e6")
ACCENT, WASH = HexColor("#0b6b74"), HexColor("#e4f2f3")
PLAIN = "Helvetica"


def markup(words: str) -> str:
    """Markup for any text. Helvetica has only Western letters."""
    words = " ".join(words.split())
    if words.isprintable() and len(words.encode("cp1252", "ignore")) == len(words):
        return escape(words)
    return f'<font name="{text_font().fontName}">{escape(printable(words))}</font>'


def muted(marked: str) -> str:
    return f'<font size="7.5" color="{MUTED.hexval()}">{marked}</font>'
