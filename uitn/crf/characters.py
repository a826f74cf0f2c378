"""The characters that keyboards, input methods and word processors put in place of plain ones."""

import unicodedata

_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_MINUS_SIGNS = dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
_INVISIBLE = dict.fromkeys(
    "\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff", ""
)
_PLAIN = str.maketrans(_FULL_WIDTH | _MINUS_SIGNS | _INVISIBLE)


def plain(text: str) -> str:
    """For any value but free text. NFKC would go too far: it makes 12 of 1²."""
    return text if text.isascii() else text.translate(_PLAIN).strip()


def plain_words(text: str) -> str:
    """For comparing names and labels, whatever their spaces, apostrophes or Unicode form."""
    composed = unicodedata.normalize("NFKC", plain(text).replace("\u00ad", ""))
    return " ".join(composed.replace("’", "'").split())
