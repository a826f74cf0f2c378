"""Clock times, kept as minutes after midnight so that no time zone can move them."""

import re
from functools import lru_cache

from uitn.crf.characters import plain
from uitn.crf.unreadable import Unreadable

HOUR = 60
NOON = 12 * HOUR
DAY = 24 * HOUR

_WORDS = {"noon": NOON, "12 noon": NOON, "midnight": 0, "12 midnight": 0}
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?::(?P<second>\d\d))?|(?P<packed>\d\d))?"
    r"(?: ?(?P<half>[ap])\.?(?: ?m\.?)?| (?P<code>[12]))?",
    re.ASCII,
)


def read_time(text: str) -> int:
    tidy = " ".join(plain(text).lower().split())
    if tidy in _WORDS:
        return _WORDS[tidy]
    match = _TIME.fullmatch(tidy)
    if not match:
        raise Unreadable("is not a time. Key it as 7:25 AM, or 725a for short.")
    minutes = match["minute"] or match["packed"]
    hour, minute = int(match["hour"]), int(minutes or 0)
    if hour > 23 or minute > 59 or int(match["second"] or 0) > 59:
        raise Unreadable("is not a time on the clock.")
    if half := match["half"] or match["code"]:
        if not 1 <= hour <= 12:
            raise Unreadable("mixes the 24-hour clock with AM or PM.")
        return hour % 12 * HOUR + minute + (NOON if half in "p2" else 0)
    if 1 <= hour <= 12 and not match["second"]:
        raise Unreadable("does not say AM or PM. Add a or p.")
    if not minutes:
        raise Unreadable("has no minutes. Key it as 7:25 AM, or 725a for short.")
    return hour * HOUR + minute


@lru_cache(maxsize=DAY)
def show_time(minutes: int) -> str:
    hour, minute = divmod(minutes, HOUR)
    return f"{hour % 12 or 12}:{minute:02} {'AM' if minutes < NOON else 'PM'}"
