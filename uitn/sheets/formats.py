"""A workbook's value, as its number format shows it."""

import re
from datetime import MAXYEAR, date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple

from uitn.sheets.cells import Broken, Cell, Labeled, Month
from uitn.sheets.headers import unit_named

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[(h)h?]|\[[^]]*]|[_*].|(.)', re.I | re.S)
_FIXED = re.compile(r"[#,]*0+(?:\.([0#]{1,12}))?")
_LARGEST_EXACT = 10**15


class _Format(NamedTuple):
    pattern: str  # in lower case, without its words
    before: str
    after: str


@lru_cache(maxsize=256)
def _sections(code: str) -> list[_Format]:
    sections = [["", "", ""]]
    for quoted, escaped, currency, hours, mark in _TOKEN.findall(code[:255]):
        parts = sections[-1]
        if mark == ";":
            sections.append(["", "", ""])
        elif hours or mark.strip(" -()"):
            parts[0] += (hours or mark).lower()
        else:
            parts[2 if parts[0] else 1] += quoted or escaped or currency or mark
    return [_Format(*parts) for parts in sections]


def format_of(code: str, value: object) -> _Format:
    """A format has sections for positive numbers, negative ones, zero and text."""
    sections = _sections(code or "General")
    if isinstance(value, str):
        return sections[3] if len(sections) > 3 else _Format("@", "", "")
    at = 0
    if isinstance(value, int | float) and value <= 0 and not re.search(r"\[[<>=]", code):
        at = 1 if value else 2
    return sections[at if at < len(sections) else 0]


def rounded(value: float, shape: _Format) -> float:
    fixed = isinstance(value, float) and _FIXED.fullmatch(shape.pattern)
    if not fixed or not abs(value) < _LARGEST_EXACT:
        return value
    step = Decimal(1).scaleb(-len(fixed[1] or ""))
    return float(Decimal(str(value)).quantize(step, ROUND_HALF_UP))


def number(value: float, shape: _Format) -> Cell:
    pattern = shape.pattern
    if "%" in pattern:
        return f"{value * 100:g}%"
    if value < 0:
        return value  # a special code, whatever stands beside it
    shown: str | float = value
    if len(pattern) > 1 and not pattern.strip("0") and not value % 1:
        shown = str(int(value)).zfill(len(pattern))  # The zeros that the sheet shows are no guess.
    if pattern and any(map(str.isalnum, shape.before + shape.after)):
        return Labeled(
            shown, shape.before, shape.after, bool(unit_named(shape.before + shape.after))
        )
    return shown


def moment(value: date | time | timedelta, shape: _Format, epoch: datetime) -> Cell:
    pattern = shape.pattern
    if isinstance(value, time):
        value = datetime.combine(epoch, value)
    elif isinstance(value, timedelta):
        if value.days > 0:
            return Broken("The cell holds a length of time over 24 hours. Type the value again.")
        value = epoch + value
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if value.year > 1904 and "y" in pattern and "d" not in pattern:
        return Month(value.date())
    if epoch - timedelta(100) < value < epoch:
        return (value - epoch) / timedelta(1)  # A code such as -9, in a column of dates or times.
    if value.microsecond >= 500_000 and value.year < MAXYEAR:
        value += timedelta(seconds=1)
    value = value.replace(microsecond=0)
    if clock := re.fullmatch(r"hh?[:.]mm?([:.]ss?[.0]*)?", pattern):
        # Whoever types 2:15 gets 2:15 AM, and cannot see that.
        half = re.search(r"\b[ap]\.?m\b", shape.after, re.IGNORECASE)
        seconds = f":{value:%S}" if clock[1] else ""
        return f"{value.hour}:{value:%M}{seconds} {half[0] if half else ''}".strip()
    return value.time() if value.date() == epoch.date() else value
