"""The paper's own numbers. There an item of a diary's day holds the day: De v is D3e v.

Items are declared, and findings stored, without the day. It is put in where people read them.
"""

import re

AS_ON_DAY_ONE = "A day's items are numbered as on day 1; on day 3, D1a is D3a."
_DAY = re.compile(r"(?:^|, )Day (\d+)\b|^D\.(\d+)\.")
_LETTERS = r"(?:b[ab]|[a-f])\b"
_OF_A_DAY = re.compile(rf"\bD(?={_LETTERS})")
_ASIDE = r"(?: \([^()]*\))?"
_IN_A_SENTENCE = re.compile(
    r"(?P<typed>“[^”]*”)"
    rf"|\bDay (?P<day>\d+){_ASIDE}(?:, event \d+{_ASIDE})?, D(?=\d*{_LETTERS})"
    rf"|\b(?:when|and|or) D(?={_LETTERS}(?: [iv]+)? is \d)"
)


def on_paper(words: str, place: str) -> str:
    """Our own words about a place ("Day 3, event 2", or a path), with its day's numbers."""
    day = _DAY.search(place)
    return _OF_A_DAY.sub(f"D{day[1] or day[2]}", words) if day else words


def of_any_day(words: str) -> str:
    """Sentences about an item on whichever day. The guides give day 1's numbers there."""
    said = on_paper(words, "Day 1")
    return words if said == words else f"{said} {AS_ON_DAY_ONE}"


def awaiting_day(number: str, path: str) -> str:
    """With # where the day goes, for the entry screen's script: there, days come and go."""
    return _OF_A_DAY.sub("D#", number) if path.startswith("D.") else number


def renumbered(sentence: str, place: str = "") -> str:
    """A message, which may quote typing: only its places and the gates that it names change."""
    known = _DAY.search(place)
    day = known[1] or known[2] if known else ""

    def with_day(found: re.Match[str]) -> str:
        nonlocal day
        day = found["day"] or day
        done = found["typed"] or sentence[found.end()].isdigit()
        return found[0] if done else found[0] + day

    return _IN_A_SENTENCE.sub(with_day, sentence)
