"""Typings that the server and the page's script must read alike, since a skip may turn on them."""

from uitn.abstraction.layouts import diary_layout
from uitn.crf import catalogue
from uitn.crf.unreadable import Unreadable

BLANK, NO_CODE = "blank", None


def wide(text):
    """As a Japanese or Chinese input method types it."""
    return "".join("\u3000" if each == " " else chr(ord(each) + 0xFEE0) for each in text)


_ONE = [
    "1",
    "01",
    "001",
    "1.0",
    "1.",
    "01.00",
    "+1",
    "+ 1",
    "1 .",
    wide("1"),
    wide("1.0"),
    "\u200b1",
]
_MISSING = ["-9", "-09", "-9.0", "- 9", "\u20139", "\u20149", "\u22129", wide("-9"), wide("m")]
_NEVER = ["1.5", "1,0", "1 1", "1 oz", "1e0", "0x1", "-009", "-9.", "--9", ".", "+", "\u00b9"]
_NEVER += ["\u0661", "\u200b", "constructor", "0" * 60 + "1"]

# By form and item: each code, and the typings that stand for it.
TYPINGS = {
    ("F21", "B12"): {
        "1": [*_ONE, "y", "Yes", wide("Y")],
        "2": ["2", "2.0", "n", "NO"],
        "-9": [*_MISSING, "m", "Missing"],
        NO_CODE: [*_NEVER, "0", "3", "-1", "-2", "-", "ye"],
    },
    ("F206", "D.events.type"): {"1": _ONE, NO_CODE: ["y", "n", "-9", "m", "/"]},
    ("F206", "D.events.urgency"): {
        "0": ["0", "00", "-0-", ".0", "0.0", wide("-0-")],
        "-9": _MISSING,
        BLANK: ["-", "/", "\u2014", wide("/")],
        NO_CODE: ["-0", "-2"],
    },
    ("F206", "D.events.leaked"): {"-2": ["-2", "-02", "-2.00", "-", "/", "\u2010", wide("-")]},
    ("F206", "D.events.voided"): {"-2": ["-2", "-02"], BLANK: ["-"], NO_CODE: ["8", "250 ml"]},
    ("F13", "B9"): {"-3": ["-3", "-03"], NO_CODE: ["-9"]},
    ("F206", "C6"): {
        "01/01/0101": [
            *("01/01/0101", "1/1/0101", "1-1-0101", "1.01.0101", "01010101", wide("1/1/0101")),
            *("0101-01-01", "0101/1/1", "1-Jan-0101", "01jan0101", "January  1, 0101"),
            "1\u20131\u20130101",
        ],
        NO_CODE: ["03/02/2005", "1/1/01", "110101", "1/1-0101", "1/10101", "0101-01/01", "m"],
    },
    ("her diary", "days.lines.void_time"): {"-9": ["m"], BLANK: ["-"], NO_CODE: ["7a"]},
}


def group_and_key(form, path):
    group = (diary_layout() if form == "her diary" else catalogue.forms[form].layout()).root
    *segments, key = path.split(".")
    for segment in segments:
        group = group.by_key[segment].group
    return group, key


def table(form, path):
    return {text: code for code, texts in TYPINGS[form, path].items() for text in texts}


def read_by_server(form, path, text):
    group, key = group_and_key(form, path)
    item = group.by_key[key]
    try:
        value = item.read(text)
    except Unreadable:
        return NO_CODE
    if value is None:
        return BLANK
    return item.show(value) if value in (*item.kind.codes, *item.special) else NO_CODE
