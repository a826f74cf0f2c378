"""Dates as the paper has them: month first, and in no time zone."""

import calendar
import re
from datetime import MAXYEAR, date

from uitn.crf.characters import plain
from uitn.crf.unreadable import Unreadable

FIRST_YEAR = 2000

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}

_YEAR = r"(?P<year>\d{4}|\d{2})"
_DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<month>\d\d?)(?P<mark>[-/.])(?P<day>\d\d?)(?P=mark)" + _YEAR,
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<month>\d\d)(?P<day>\d\d)(?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ]?(?P<month>[a-z]+)[- ]?" + _YEAR,
        r"(?P<month>[a-z]+)\.? ?(?P<day>\d\d?)(?:, ?| )" + _YEAR,
    )
]
_MONTHS_ALONE = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)",
        r"(?P<month>[a-z]+)[-., ]{0,2}(?P<year>\d{4})",
    )
]


def _match(patterns: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    tidy = " ".join(plain(text).lower().split())
    return next(filter(None, (pattern.fullmatch(tidy) for pattern in patterns)), None)


def _date(match: re.Match[str], day: int) -> date:
    month = int(match["month"]) if match["month"].isdigit() else _MONTHS.get(match["month"])
    if month is None:
        raise Unreadable("has a month that cannot be read. Key the date as mm/dd/yyyy.")
    if not 1 <= month <= 12:
        raise Unreadable(f"has no month {month}. Key the month first: mm/dd/yyyy.")
    year = int(match["year"]) + (FIRST_YEAR if len(match["year"]) == 2 else 0)
    try:
        return date(year, month, day)
    except ValueError:
        raise Unreadable("is not a day of the calendar. Check the day and the year.") from None


def read_date(text: str) -> date:
    match = _match(_DAYS, text)
    if not match:
        raise Unreadable("is not a date. Key it as mm/dd/yyyy.")
    return _date(match, int(match["day"]))


def read_approximate_date(text: str) -> str:
    """An ISO date, or an ISO month where no day was given."""
    if match := _match(_MONTHS_ALONE, text):
        return _date(match, 1).isoformat()[:7]
    if match := _match(_DAYS, text):
        return _date(match, int(match["day"])).isoformat()
    if re.fullmatch(r"\d{4}", text):
        raise Unreadable("is a year alone. Key at least the month too: mm/yyyy.")
    raise Unreadable("is not a date. Key it as mm/dd/yyyy, or as mm/yyyy if the day is unknown.")


def span(when: date | str) -> tuple[date, date]:
    """The first and last day that a date or an approximate date can mean."""
    if isinstance(when, date):
        return when, when
    year, month, *day = map(int, when.split("-"))
    if day:
        return span(date(year, month, day[0]))
    return date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1])


def show_date(when: date | str) -> str:
    year, *rest = str(when).split("-")
    return "/".join([*rest, year])


def add_months(day: date, months: int) -> date:
    """Calendar months on, clamped to the end of a shorter month."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if year > MAXYEAR:
        return date.max
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
