"""The kinds of value: how each is read, shown on screen and written in a document."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from uitn.crf import dates, numbers, texts, times
from uitn.crf.characters import plain
from uitn.crf.codes import NO, YES, Value
from uitn.crf.unreadable import Unreadable


def _as_is(value: int | str) -> int | str:
    return value


@dataclass(frozen=True)
class Kind:
    name: str
    read: Callable[[str], Value]
    hint: str = ""
    show: Callable[[Any], str] = str
    canonical: Callable[[Any], int | str] = _as_is
    most: int | None = None
    unit: str = ""
    codes: Mapping[int, str] = field(default_factory=dict)


STUDY_ID = Kind("id", texts.read_study_id, "8 digits")
INITIALS = Kind("initials", texts.read_initials, "JAD or J-D")
TEXT = Kind("text", texts.read_text)
DATE = Kind("date", dates.read_date, "mm/dd/yyyy", dates.show_date, date.isoformat)
APPROXIMATE_DATE = Kind(
    "approximate", dates.read_approximate_date, "mm/dd/yyyy or mm/yyyy", dates.show_date
)
TIME = Kind("time", times.read_time, "725a", times.show_time, times.show_time, times.DAY - 1)
OUNCES = Kind("ounces", numbers.read_ounces, "oz", most=numbers.MOST_OUNCES, unit="oz")
MILLILITRES = Kind("ml", numbers.read_millilitres, "ml", most=numbers.MOST_MILLILITRES, unit="ml")
COUNT = Kind("count", numbers.read_count, most=numbers.MOST_COUNT)


def _as_written(text: str) -> str:
    numbers.read_ounces(text)
    return " ".join(plain(text).split())


AMOUNT_AS_WRITTEN = Kind("written", _as_written)

YES_NO = {YES: "Yes", NO: "No"}
HIGHEST_CODE = 99


def coded(codes: Mapping[int, str]) -> Kind:
    """One of a list of codes. A scale whose steps have no printed names has empty labels."""
    spellings = {str(code): code for code in codes}
    if YES_NO.items() <= codes.items():
        spellings |= {"y": YES, "yes": YES, "n": NO, "no": NO}
    listed = ", ".join(f"{code} {label}".strip() for code, label in codes.items())

    def read(text: str) -> int:
        code = spellings.get(plain(text).lower())
        if code is None:
            try:
                code = numbers.read_count(text)
            except Unreadable:
                code = None
        if code is None or code not in codes:
            raise Unreadable(f"is not one of the codes: {listed}.")
        return code

    return Kind("code", read, listed, codes=codes)


def visit(code: str, shown: str = "") -> Kind:
    """The visit that is printed on a form."""

    def read(text: str) -> str:
        if " ".join(text.split()).casefold() not in (code.casefold(), shown.casefold()):
            raise Unreadable(f"is not this form's visit, which is {shown or code}.")
        return code

    return Kind("visit", read, show=lambda _: shown or code)
