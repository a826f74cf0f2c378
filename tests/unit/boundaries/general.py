from datetime import date, timedelta

from tests.documents import f13, f21, f206, f216, typed
from tests.unit.boundaries.table import (
    ERROR,
    REFUSED,
    WARNING,
    Boundary,
    by_context,
    by_value,
    case,
)
from tests.unit.checks import TODAY, other, person, staffing
from uitn.crf.catalogue import forms

DAY = timedelta(1)


def _shared(form, dated, required, skipped, activity, day, initials, certified_on):
    who = form[initials]
    return [
        by_value("unreadable", REFUSED, "A1", form, "0100001", "0100-0001"),
        Boundary("unknown-item", REFUSED, "a1", case(form, {"a1": 1}), case(form)),
        by_value("identifying-item", REFUSED, "A1", form, " ", form["A1"]),
        by_value("required", ERROR, required, form, "", form[required]),
        by_value("skipped", ERROR, skipped, form, 1, ""),
        by_value("date-range", ERROR, dated, form, typed(TODAY + DAY), typed(TODAY)),
        by_value("date-range", ERROR, dated, form, "12/31/1999", "01/01/2000"),
        by_context("after-participation", WARNING, activity, form, "f280", day - DAY, day),
        by_context("wrong-participant", REFUSED, "A1", form, "study_id", "09999999", form["A1"]),
        by_context("wrong-trial", REFUSED, "A1", form, "trial", "Other", forms[form["form"]].trial),
        by_context(
            "certification",
            REFUSED,
            initials,
            form,
            "staffing",
            staffing(person(who, last=certified_on - DAY)),
            staffing(person(who, last=certified_on)),
        ),
    ]


def _only_one(form, another):
    return by_context("duplicate-form", REFUSED, "A1", form, "others", [other(form)], [another])


def _rows(form, key, row, most):
    return by_value("too-many-rows", REFUSED, key, form, [row] * (most + 1), [row] * most)


def _diary(form):
    return [
        _rows(form, "D", form["D"][0], 7),
        _rows(form, "D.1.events", form["D"][0]["events"][1], 200),
        by_value("misplaced-strike", ERROR, "D.1.events.2.voided", form, -2, 0),
        by_value("misplaced-strike", ERROR, "D.1.events.1.leaked", form, "-", -9),
    ]


BOUNDARIES = [
    *_shared(f206(), "A3", "E1", "B2", "C1a", date(2005, 3, 2), "A4", date(2005, 3, 15)),
    *_shared(f216(), "A3", "E1", "E7a", "B1a", date(2005, 6, 1), "A4", date(2005, 6, 14)),
    *_shared(f13(), "C2", "B3", "B2", "B6", date(2003, 3, 3), "B7", date(2003, 3, 3)),
    *_shared(f21(), "A3", "B1", "B8a", "A3", date(2003, 5, 1), "A4", date(2003, 5, 1)),
    *_diary(f206()),
    *_diary(f216()),
    _rows(f21(B12=1), "B13", {"name": "Ibuprofen"}, 200),
    _only_one(f216(), other(f206())),
    _only_one(f13(), other(f21())),
    _only_one(f21(), other(f13())),
    by_value("coded-missing", WARNING, "D.1.detrol", f216(), -9, 33),
    by_value("coded-missing", WARNING, "B4", f13(), -9, 0),
    by_value("coded-missing", WARNING, "B18", f21(), -9, -1),
]
