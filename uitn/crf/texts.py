"""Readers for study IDs, initials and free text."""

import re
import unicodedata

from uitn.crf.characters import plain
from uitn.crf.unreadable import Unreadable

ID_DIGITS = 8
MOST_CHARACTERS = 4000

# PostgreSQL cannot hold a NUL, and half a surrogate pair cannot be encoded at all.
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def without_id_separators(text: str) -> str:
    return re.sub(r"[\s\u2010-\u2015-]", "", plain(text))


def read_study_id(text: str) -> str:
    digits = without_id_separators(text)
    if not re.fullmatch(r"[0-9]+", digits):
        raise Unreadable("is not a study ID, which is eight digits.")
    if len(digits) != ID_DIGITS:
        hint = " Was a leading zero lost?" if len(digits) < ID_DIGITS else ""
        raise Unreadable(f"has {len(digits)} digits; a study ID has eight.{hint}")
    return digits


def read_initials(text: str) -> str:
    places = unicodedata.normalize("NFC", re.sub(r"[.\s]", "", plain(text)))
    if any(place.isdigit() for place in places):
        raise Unreadable("has a digit. Initials are letters: JAD, or J-D with no middle name.")
    letters = places[::2] if len(places) == 3 and places[1] == "-" else places
    if not letters.isalpha() or len(letters) not in (2, 3):
        raise Unreadable("is not two or three initials. Key them as JAD, or J-D.")
    capitals = [letter.upper() if len(letter.upper()) == 1 else letter for letter in letters]
    return "".join(capitals) if len(capitals) == 3 else "-".join(capitals)


def read_text(text: str) -> str:
    # Browsers send every line break as CR LF; one spelling keeps a re-save from being a change.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = unicodedata.normalize("NFC", text)  # A Mac may write é as e and an accent.
    if len(text) > MOST_CHARACTERS:
        raise Unreadable(f"has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}.")
    if _UNSTORABLE.search(text):
        raise Unreadable("holds a control character that cannot be stored. Type it again.")
    return text
