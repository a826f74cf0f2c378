import re

import pytest

from tests.documents import f13, f21, f206, f216
from tests.unit.checks import at, check
from uitn.crf import catalogue, kinds
from uitn.crf.codes import NO_DATE
from uitn.crf.typed import flatten
from uitn.crf.unreadable import Unreadable

_DIARY = r"C\d_drinks\.(time|oz)|D\.(wake|bed|pads|diapers|events\.(?!type).*)"
_STRUCK = r"D\.events\.(voided|leaked|accident)"
_F21 = r"[BC](?!.*source).*"
# For each form and code, the items that take it. Free text is left aside.
TAKES = {
    "F206": {-9: _DIARY, -2: _STRUCK, NO_DATE: "C5|C6"},
    "F216": {-9: rf"{_DIARY}|D\.detrol|E9", -2: _STRUCK, NO_DATE: "C1|C2"},
    "F13": {-9: "B2|B3|B4|B4a|B5", -3: "B9"},
    "F21": {-9: _F21, -1: "B18|B19"},
}
WARNS = {"F206": "", "F216": r"D\.detrol|E9", "F13": TAKES["F13"][-9], "F21": _F21}


def _items(form):
    return {
        group.pattern + item.key: item
        for group in catalogue.forms[form].layout().root.walk()
        for item in group.items
        if item.kind is not kinds.TEXT
    }


def _takes(item, code):
    try:
        return item.read(str(code)) == code
    except Unreadable:
        return False


@pytest.mark.parametrize("form", TAKES)
@pytest.mark.parametrize("code", [-9, -2, -1, -3, NO_DATE])
def test_a_code_is_taken_only_by_its_own_items(form, code):
    items = _items(form)
    expected = {key for key in items if re.fullmatch(TAKES[form].get(code, ""), key)}
    assert {key for key, item in items.items() if _takes(item, code)} == expected


@pytest.mark.parametrize("form", WARNS)
def test_missing_warns_where_the_guides_do_not_name_it(form):
    items = _items(form)
    expected = {key for key in items if re.fullmatch(WARNS[form], key)}
    assert {key for key, item in items.items() if item.missing_warns} == expected


# Day 1 is measured and rated, and day 3 neither. Event 1 is an accident, and event 2 a void.
@pytest.mark.parametrize(
    ("document", "path", "typed", "stored", "rules"),
    [
        *((f206(), "D.1.pads", t, -9, []) for t in (-9, "m", "Missing", "\u20139", "\u22129")),
        *((f206(), "D.1.events.1.voided", t, -2, []) for t in (-2, "-", "/", "\u2013", "")),
        (f206(), "D.1.events.2.leaked", "", -2, []),
        (f206(), "D.1.events.2.accident", "/", -2, []),
        (f206(), "D.1.events.2.accident", -9, -9, ["skipped"]),
        (f206(), "D.1.events.1.accident", "-", -2, ["misplaced-strike"]),
        (f206(), "D.1.events.2.voided", "-", None, ["required"]),
        (f206(), "D.1.events.2.urgency", "-", None, ["required"]),
        (f206(), "D.1.events.2.urgency", -2, None, ["unreadable"]),
        (f206(), "D.3.events.2.urgency", "/", None, []),
        (f206(), "D.3.events.2.urgency", -9, -9, []),
        (f206(), "D.3.events.2.urgency", 0, 0, ["skipped"]),
        (f206(), "D.3.events.2.voided", "-", None, []),
        (f206(), "D.3.events.2.voided", -9, -9, []),
        (f206(), "D.3.events.2.voided", 8, 8, ["skipped"]),
        (f206(), "D.3.events.2.voided", -2, -2, ["misplaced-strike"]),
        (f206(), "D.3.events.1.voided", -9, -9, ["skipped"]),
        (f206(), "D.1.pads", "-", None, ["unreadable"]),
        (f206(C6_drinks=[]), "C6", "", "0101-01-01", []),
        (f216(), "C2", "", None, ["required"]),
        (f13(), "B9", "\u20133", -3, []),
        (f13(), "A2", "", "BASE", []),
        (f13(), "A2", "SCRN", None, ["unreadable"]),
        (f21(), "A2", "F/U 6 weeks", "6WK", []),
    ],
)
def test_what_is_stored_for_a_code(document, path, typed, stored, rules):
    checked = check(document, {path: typed})
    assert dict(flatten(checked.as_data()["values"])).get(path) == stored
    assert at(checked, path) == rules
