"""The paper's own numbers. There an item of a diary's day holds the day: De v is D3e v."""

import re

_DAY = re.compile(r"(?:^|, )Day (\d+)\b")
_OF_A_DAY = re.compile(r"\bD(?=(?:[a-f]|b[ab])\b)")


def on_paper(words: str, place: str) -> str:
    """The system's own words about a place, such as "Day 3, event 2", with that day's numbers."""
    day = _DAY.search(place)
    return _OF_A_DAY.sub(f"D{day[1]}", words) if day else words
