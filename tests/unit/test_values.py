from datetime import date

import pytest

from uitn.crf import conventions, kinds
from uitn.crf.dates import add_months
from uitn.crf.items import Item
from uitn.crf.times import DAY, read_time, show_time
from uitn.crf.typed import as_text
from uitn.crf.unreadable import Unreadable

YES_NO = kinds.coded(kinds.YES_NO)
MARCH_15 = [
    "03/15/2005",
    "3/15/2005",
    "03152005",
    "3-15-2005",
    "3.15.2005",
    "2005-03-15",
    "15-Mar-2005",
    "Mar 15, 2005",
    "3/15/05",
]

READ = [
    (kinds.STUDY_ID, "01100017", ["01100017", "0110-0017", " 011 000 17 "]),
    (kinds.INITIALS, "JAD", ["JAD", "jad", "J.A.D."]),
    (kinds.INITIALS, "J-D", ["j-d", "JD", "J.D.", "J\u2013D"]),
    (kinds.INITIALS, "ÉAÑ", ["éañ", "e\u0301an\u0303"]),
    (kinds.DATE, "2005-03-15", MARCH_15),
    (kinds.DATE, "2004-02-29", ["02/29/2004"]),
    (kinds.APPROXIMATE_DATE, "2005-03-15", MARCH_15),
    (kinds.APPROXIMATE_DATE, "2005-03", ["03/2005", "3/2005", "2005-03"]),
    (kinds.TIME, "7:25 AM", ["7:25 AM", "7:25am", "7:25 a.m.", "725a", "7:25 1", "07:25:00"]),
    (kinds.TIME, "7:25 PM", ["7:25 2", "19:25", "725P", "19:25:00"]),
    (kinds.TIME, "7:00 AM", ["7a"]),
    (kinds.TIME, "12:00 PM", ["noon", "12p", "12:00:00"]),
    (kinds.TIME, "12:00 AM", ["Midnight", "12a", "00:00"]),
    (kinds.TIME, "12:15 AM", ["00:15", "12:15 1"]),
    (kinds.OUNCES, 8, [8, "8", "8 oz", "7.5", 7.5, "8.49", "250 ml", "250cc"]),
    (kinds.OUNCES, 7, ["6.5"]),
    (kinds.OUNCES, 17, ["0.5 L"]),
    (kinds.OUNCES, 0, [0, "14.78 ml"]),
    (kinds.OUNCES, 1, ["14.79 ml"]),
    (kinds.OUNCES, 999, [999]),
    (kinds.MILLILITRES, 3000, [3000, "3000 ml", "3000cc"]),
    (kinds.MILLILITRES, 0, ["0"]),
    (kinds.COUNT, 0, [0, "00", "-0-", "\u20130\u2013"]),
    (kinds.COUNT, 999, ["999", 999.0]),
    (YES_NO, 1, [1, "1", "y", "Yes"]),
    (YES_NO, 2, [2, "N", "no"]),
    (kinds.TEXT, "-9", [" -9 "]),
    (kinds.TEXT, "a\nb", ["a\r\nb"]),
    (kinds.TEXT, "x" * 4000, ["x" * 4000]),
]

REFUSED = [
    (kinds.STUDY_ID, "eight", ["1100017", "011000171", 1100017, "0110001O", "٠١١٠٠٠١٧"]),
    (kinds.INITIALS, "digit", ["J4D"]),
    (kinds.INITIALS, "two or three", ["J", "JADE", "-JD"]),
    (kinds.DATE, "calendar", ["02/30/2005", "02/29/2005", "01/01/0000"]),
    (kinds.DATE, "month first", ["15/03/2005"]),
    (kinds.DATE, "not a date", ["03/2005", "soon"]),
    (kinds.APPROXIMATE_DATE, "year alone", ["2005", 2005]),
    (kinds.APPROXIMATE_DATE, "no month 13", ["13/2005"]),
    (kinds.TIME, "AM or PM", ["7:25", "07:25", "12:15", "13:00 PM"]),
    (kinds.TIME, "on the clock", ["7:61 AM", "24:00"]),
    (kinds.OUNCES, "negative", ["-4", -0.5]),
    (kinds.OUNCES, "999", [1000, "999.5", "30 L"]),
    (kinds.OUNCES, "unit", ["2 cups"]),
    (kinds.OUNCES, "comma", ["7,5"]),
    (kinds.MILLILITRES, "3000", [3001]),
    (kinds.MILLILITRES, "fraction", ["2.5"]),
    (kinds.MILLILITRES, "milliliters", ["8 oz", "1 L"]),
    (kinds.COUNT, "fraction", ["1.5", 1.5]),
    (kinds.COUNT, "negative", [-4]),
    (kinds.COUNT, "999", [1000]),
    (kinds.COUNT, "usable", [float("nan"), float("inf"), 10**40]),
    (kinds.COUNT, "neither", [True, [1], {}]),
    (YES_NO, "1 Yes, 2 No", [0, 3, "maybe"]),
    (kinds.coded({1: "Valid", 2: "Invalid"}), "codes", ["y"]),
    (kinds.TEXT, "4,000", ["x" * 4001]),
    (kinds.TEXT, "cannot be stored", ["a\x00b", "\ud800"]),
]


def _each(table):
    rows = [(kind, expected, typed) for kind, expected, spellings in table for typed in spellings]
    ids = [f"{kind.name}-{typed!a:.20}" for kind, _, typed in rows]
    return pytest.mark.parametrize(("kind", "expected", "typed"), rows, ids=ids)


def _read(kind, typed):
    item = Item("X", "An item", kind)
    return item.canonical(item.read(as_text(typed)))


@_each(READ)
def test_a_spelling_is_read(kind, expected, typed):
    assert _read(kind, typed) == expected


@_each(REFUSED)
def test_a_refusal_names_its_cause(kind, expected, typed):
    with pytest.raises(Unreadable, match=expected):
        _read(kind, typed)


@pytest.mark.parametrize("spelling", conventions.SPELLINGS, ids=lambda each: each.kind.name)
def test_the_examples_in_the_manual_are_true(spelling):
    assert all(_read(spelling.kind, typed) is not None for typed in spelling.read)
    for typed in spelling.refused:
        with pytest.raises(Unreadable):
            _read(spelling.kind, typed)


def test_every_minute_of_the_day_is_read_back():
    for minutes in range(DAY):
        hour, minute = divmod(minutes, 60)
        short = f"{hour % 12 or 12}{minute:02}{'ap'[hour // 12]}"
        spellings = (show_time(minutes), short, f"{hour:02}:{minute:02}:00")
        assert {read_time(typed) for typed in spellings} == {minutes}


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (date(2004, 11, 30), date(2005, 2, 28)),
        (date(2003, 11, 30), date(2004, 2, 29)),
        (date(2005, 1, 31), date(2005, 4, 30)),
        (date(2005, 2, 28), date(2005, 5, 28)),
        (date(2005, 9, 15), date(2005, 12, 15)),
        (date(9999, 12, 1), date.max),
    ],
)
def test_three_months_on_is_clamped_to_the_end_of_the_month(start, end):
    assert add_months(start, 3) == end
