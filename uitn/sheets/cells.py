"""A cell as a person would have typed it, for the value readers of `uitn.crf` to judge."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time

from uitn.crf import kinds
from uitn.crf.characters import plain, plain_words
from uitn.crf.kinds import Kind
from uitn.crf.texts import ID_DIGITS, MOST_CHARACTERS
from uitn.crf.times import HOUR, show_time
from uitn.crf.typed import as_text
from uitn.crf.unreadable import Unreadable, quoted


@dataclass(frozen=True)
class Month:
    """A date cell that shows no day, which is what Excel makes of 03/2005."""

    first: date

    def __str__(self) -> str:
        return self.first.isoformat()[:7]


@dataclass(frozen=True)
class Broken:
    """A cell that holds no value, and is not blank either."""

    fault: str


@dataclass(frozen=True)
class Labeled:
    """A number that its format shows with words, such as 240 ml."""

    number: str | float
    before: str
    after: str
    is_amount: bool = False  # Its words are a unit, so it is never a code or a count.

    def __str__(self) -> str:
        return f"{self.before}{str(self.number).removesuffix('.0')}{self.after}".strip()


Cell = str | int | float | datetime | time | Month | Broken | Labeled
Line = tuple[int, list[Cell]]

NO_VALUE = Broken("NA")  # without quotation marks, in a file that puts them around all its text

_DATES = (kinds.DATE.name, kinds.APPROXIMATE_DATE.name)
_NUMBERS = (kinds.OUNCES.name, kinds.MILLILITRES.name, kinds.COUNT.name, "code")

_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'(.+)""")
_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[eE][-+]?\d\d?")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?![\d.,])")
_DECIMAL_COMMA = re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?![\d.,])")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\u00a0\u202f'’](?=\d{3}(?!\d))")
_DAY_OR_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(?:\d{4}|\d\d)(?!\d)")
_AT_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?Z?|12:00(?::00)? ?AM)$", re.IGNORECASE)
_SERIAL_DATE = re.compile(r"[3-7]\d{4}(?:[.,]\d+)?")
_BEFORE_DAY_ZERO = re.compile(r"1899-12-2\d|12/2\d/1899")
_PART_OF_A_DAY = re.compile(r"0?[.,]\d+")
_BARE_TIME = re.compile(r"(\d\d?):\d\d")
_TO_THE_SECOND = re.compile(r"(\d\d?):\d\d:\d\d")
_BARE_NUMBER = re.compile(r"\+?[\d.,]+")
_WORDINGS = re.compile(r" \[[0-9a-f]{16}](?: / |$)")


@dataclass
class Habits:
    """How a table writes numbers, dates and times, by its own evidence."""

    continental: bool = False  # saved with semicolons, as where the day comes first
    commas_may_be_decimal: bool = False
    points_may_be_thousands: bool = False
    thousands: str = ""  # a number such as 1,000
    day_first: str = ""  # a date that can only have its day first
    month_first: bool = False
    either_first: str = ""
    after_noon: bool = False
    before_one: bool = False  # a time from 1:00 to 12:59 with no AM or PM
    am_or_pm: bool = False
    to_the_second: str = ""  # a time such as 2:15:00, which is read as 24-hour
    late_to_the_second: bool = False

    def learn(self, kind: Kind, cells: Iterable[Cell]) -> None:
        cells = list(cells)
        texts = (_tidy(cell) for cell in cells if isinstance(cell, str))
        if kind.name in _NUMBERS:
            self._learn_numbers(texts)
        elif kind.name in _DATES:
            for match in filter(None, map(_DAY_OR_MONTH.match, texts)):
                first, second = int(match[1]), int(match[3])
                if second <= 12 < first <= 31:
                    self.day_first = self.day_first or match[0]
                elif first <= 12 < second:
                    self.month_first = True
                elif first != second:
                    self.either_first = self.either_first or match[0]
        elif kind is kinds.TIME:
            self.am_or_pm |= any(isinstance(cell, time) for cell in cells)
            for text in texts:
                if exact := _TO_THE_SECOND.fullmatch(text):
                    self.late_to_the_second |= int(exact[1]) > 12
                    if 1 <= int(exact[1]) < 12:
                        self.to_the_second = self.to_the_second or text
                elif bare := _BARE_TIME.fullmatch(text):
                    self.after_noon |= 12 < int(bare[1]) < 24
                    self.before_one |= 1 <= int(bare[1]) <= 12
                else:
                    self.am_or_pm |= bool(re.search(r"\d ?[aApP]", text))

    def _learn_numbers(self, texts: Iterable[str]) -> None:
        for text in filter(_DECIMAL_COMMA.match, texts):
            if _EITHER_MARK.match(text):
                self.thousands = self.thousands or text
            else:
                self.commas_may_be_decimal = self.points_may_be_thousands = True

    @property
    def whole_day_clock(self) -> bool:
        return self.after_noon and not self.am_or_pm

    def notes(self) -> list[str]:
        notes = []
        if self.thousands and not self.commas_may_be_decimal:
            notes.append(f"has numbers such as {quoted(self.thousands)}, read as thousands.")
        if self.either_first and not (self.month_first or self.day_first or self.continental):
            notes.append(f"has dates such as {self.either_first}, which are read month first.")
        if self.whole_day_clock and self.before_one:
            notes.append("has times after 12:59 and no AM or PM, so its clock is read as 24-hour.")
        elif self.to_the_second and not self.late_to_the_second:
            notes.append(f"has times such as {self.to_the_second} with no AM or PM, read as AM.")
        return notes


def typed(cell: Cell, kind: Kind, habits: Habits) -> str:
    """Raises `Unreadable`, with a whole sentence, where only a guess could give a value."""
    if isinstance(cell, Broken):
        raise Unreadable(cell.fault)
    if isinstance(cell, datetime | time | Month):
        return _moment(cell, kind)
    if isinstance(cell, Labeled):
        whole = cell.is_amount or kind.unit or kind in (kinds.TEXT, kinds.STUDY_ID)
        cell = str(cell) if whole else cell.number
    try:
        if kind is kinds.TEXT:
            return unicodedata.normalize("NFC", as_text(cell))
        text = _tidy(as_text(cell))
        if code := _code_labeled(text, kind):
            return code
        if kind.name in _NUMBERS:
            return _number(text, habits) if isinstance(cell, str) else text
        reader = _READERS.get(kind.name)
        return reader(text, habits) if reader else text
    except Unreadable as cause:
        raise Unreadable(f"{quoted(cell)} {cause}") from None


def in_unit(text: str, unit: str) -> str:
    """A bare number takes its column's unit. A special code, or a number with its own, does not."""
    return f"{text} {unit}" if unit and _BARE_NUMBER.fullmatch(text) else text


def _words(text: str) -> str:
    return plain_words(text).casefold()


def _code_labeled(text: str, kind: Kind) -> str:
    """The code whose label this is, alone or with the code: "Not tested", "3 = Not tested"."""
    if not kind.codes or not text or _BARE_NUMBER.fullmatch(text) or len(text) > MOST_CHARACTERS:
        return ""
    # An export joins a code's labels where wordings differ.
    said = set(map(_words, _WORDINGS.split(text)))
    found = []
    for code, label in kind.codes.items():
        words = re.escape(_words(label))
        spelled = re.compile(rf"(?:\(?{code}[-\s.,:=)]+)?{words}|{words} \({code}\)")
        if label and any(map(spelled.fullmatch, said)):
            found.append(code)
    return str(found[0]) if len(found) == 1 else ""


def _tidy(text: str) -> str:
    text = plain(text)
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "").strip() if kept else text


def _moment(cell: datetime | time | Month, kind: Kind) -> str:
    clock = cell.time() if isinstance(cell, datetime) else cell
    dated = isinstance(cell, datetime) and cell.year > 1904  # Times alone sit on Excel's day 0.
    if kind is kinds.TIME and isinstance(clock, time) and not (dated and clock == time()):
        return show_time(clock.hour * HOUR + clock.minute)
    if kind.name in _DATES and not isinstance(cell, time):
        return cell.date().isoformat() if isinstance(cell, datetime) else str(cell)
    what = "time" if isinstance(cell, time) else "date"
    raise Unreadable(
        f"The spreadsheet made a {what} of this cell ({str(cell).removesuffix(' 00:00:00')})."
        " Format the column as Text, and type the value again."
    )


def _number(text: str, habits: Habits) -> str:
    text = _SPACED_THOUSANDS.sub("", text)
    if either := _EITHER_MARK.match(text):
        if habits.commas_may_be_decimal if either[1] == "," else habits.points_may_be_thousands:
            whole, part = either[0].split(either[1])
            decimal = f"{whole}.{part}".rstrip("0").rstrip(".")
            raise Unreadable(
                f"may be {whole}{part} or {decimal}, since commas may be decimal in this file."
                " Write it with no thousands mark, or with fewer decimals."
            )
        text = either[0].replace(",", "") + text[either.end() :]
    elif comma := _DECIMAL_COMMA.match(text):
        text = comma[0].replace(".", "").replace(",", ".") + text[comma.end() :]
    if _SCIENTIFIC.fullmatch(text):
        return as_text(float(text))
    return whole_number[1] if (whole_number := _WHOLE.fullmatch(text)) else text


def _study_id(text: str, _: Habits) -> str:
    digits = whole[1] if (whole := _WHOLE.fullmatch(text)) else text
    advice = "Format the column as Text, and type the ID again."
    if digits.isdigit() and len(digits) < ID_DIGITS:
        raise Unreadable(
            f"has {len(digits)} digits; a study ID has eight."
            f" A spreadsheet may have stripped its leading zeros. {advice}"
        )
    if _SCIENTIFIC.fullmatch(text):
        raise Unreadable(f"is an ID that a spreadsheet has rounded. {advice}")
    return digits


def _date(text: str, habits: Habits) -> str:
    text = _AT_MIDNIGHT.sub("", text)
    if _SERIAL_DATE.fullmatch(text):
        raise Unreadable("looks like a spreadsheet's count of days. Format the column as dates.")
    if _BEFORE_DAY_ZERO.fullmatch(text):
        raise Unreadable("is how a spreadsheet shows a code such as -9 as a date. Type the code.")
    match = _DAY_OR_MONTH.fullmatch(text)
    if match and int(match[1]) != int(match[3]) and int(match[3]) <= 12:
        advice = "Write dates as yyyy-mm-dd."
        if int(match[1]) > 12:
            raise Unreadable(f"does not have its month first. {advice}")
        if habits.day_first:
            raise Unreadable(f"may have its day first, as {habits.day_first} has. {advice}")
        if (habits.continental or match[2] == ".") and not habits.month_first:
            raise Unreadable(f"may have its day or its month first. {advice}")
    return whole[1] if (whole := re.fullmatch(r"(-\d)[.,]0+", text)) else text


def _time(text: str, habits: Habits) -> str:
    if _PART_OF_A_DAY.fullmatch(text):
        raise Unreadable("looks like a spreadsheet's part of a day. Format the column as times.")
    if habits.whole_day_clock and _BARE_TIME.fullmatch(text):
        return f"{text}:00"
    return whole[1] if (whole := re.fullmatch(r"(-\d)[.,]0+", text)) else text


_READERS = {kinds.STUDY_ID.name: _study_id, kinds.TIME.name: _time} | dict.fromkeys(_DATES, _date)

Columns = Mapping[str, Kind]
