from datetime import date, timedelta

from tests.documents import FIRST_DAY, changed, f206, f216, invalid_f206, typed
from tests.unit.boundaries.table import (
    ERROR,
    PENDING,
    REFUSED,
    WARNING,
    Boundary,
    by_context,
    by_value,
    case,
)
from tests.unit.checks import other


def _noes(stem):
    return {stem + letter: 2 for letter in "abcdef"}


def _window(form, start, first, last, count, invalid, reasons):
    def on(days):
        return typed(start + timedelta(days))

    lost_a_day = form | {invalid: 1} | _noes(reasons)
    return [
        by_value("distributed-after-abstracted", ERROR, "A5", form, on(14), on(13)),
        by_value("distributed-after-first-day", ERROR, "A5", form, on(1), on(0)),
        by_value("last-day-after-abstracted", ERROR, last, form, on(5), on(6), "A3"),
        by_value("window-order", ERROR, last, form, on(-1), on(0)),
        by_value("window-length", ERROR, last, form, on(7), on(6)),
        by_value("day-count", ERROR, count, form, 6, 7),
        by_value("day-order", ERROR, "D.2.date", form, on(0), on(1)),
        by_value("window-ends", ERROR, first, form, on(1), on(0)),
        by_value("window-ends", ERROR, last, form, on(5), on(6)),
        by_value("invalid-day-unreported", ERROR, invalid, form, 6, 7, count),
        by_value("invalid-day-in-full-week", WARNING, invalid, lost_a_day, 7, 6, count),
        by_value("no-invalid-reason", ERROR, f"{reasons}a", lost_a_day, 2, 1, f"{reasons}e"),
    ]


def _intake(form, first, second):
    days = [day["date"] for day in form["D"]]
    drink = f"{first}_drinks.1"
    untimed = changed(form, {f"{drink}.time": -9})
    return [
        by_value("no-intake", WARNING, first, form, "01/01/0101", days[0]),
        by_value("intake-order", ERROR, second, form, days[0], days[1]),
        by_value("intake-day-unmeasured", WARNING, first, form, days[2], days[1]),
        by_value("intake-day-unmeasured", WARNING, second, form, form["A3"], days[1]),
        by_value("large-drink", WARNING, f"{drink}.oz", form, 65, 64),
        by_value("empty-drink", WARNING, f"{drink}.time", untimed, -9, 0, f"{drink}.oz"),
    ]


def _days(form):
    """Day 1 has an accident at 7:00 AM, then two voids."""
    void = "D.1.events.2"
    lone = changed(form, {"D.1.events": [{"time": -9, "type": 1, "urgency": -9, "voided": -9}]})
    only = "D.1.events.1"
    return [
        by_value("no-events", WARNING, "D.1.events", form, [], lone["D"][0]["events"]),
        by_value("measured-without-volume", WARNING, "D.1.measured", lone, -9, 0, f"{only}.voided"),
        by_value("rated-without-rating", WARNING, "D.1.rated", lone, -9, 0, f"{only}.urgency"),
        by_value("empty-event", WARNING, f"{only}.time", lone, -9, 0, f"{only}.urgency"),
        by_value("event-order", WARNING, f"{void}.time", form, "6:59 AM", "7:00 AM"),
        by_value("same-minute", WARNING, f"{void}.time", form, "7:00 AM", "7:01 AM"),
        by_value("large-void", WARNING, f"{void}.voided", form, 33, 32),
        by_value("many-pads", WARNING, "D.1.pads", form, 21, 20),
        by_value("many-pads", WARNING, "D.1.diapers", form, 21, 20),
        by_value("late-waking", WARNING, "D.1.wake", form, "noon", "11:59 AM"),
        by_value("daytime-bedtime", WARNING, "D.1.bed", form, "6:00 AM", "5:59 AM"),
        by_value("daytime-bedtime", WARNING, "D.1.bed", form, "4:59 PM", "5:00 PM"),
        by_value("day-tally", ERROR, "D.1.urge", form, 2, 1),
        by_value("day-tally", ERROR, "D.1.unclassified", form, -9, 1, f"{only}.accident"),
        by_value("day-sum", ERROR, "D.1.total", form, 1, 0, "D.1.stress"),
        by_value("diary-total", ERROR, "E1", form, 6, 7),
        by_value("diary-total", ERROR, "E5", form, 8, 7),
        by_value("diary-sum", ERROR, "E5", form, 1, 0, "E3"),
    ]


def _baseline():
    form, invalid, repeat = f206(), invalid_f206(), f206(A7=1)
    six = changed(form, {"D.1.events": form["D"][0]["events"][1:]})
    later = other(f206(date(2005, 6, 10), A7=1))
    good_until, too_late = date(2005, 6, 2), date(2005, 6, 3)
    put_off = [other(invalid_f206(B4=3))]
    too_old = invalid_f206(B2=4, B2_date="03/02/2005")

    def starting(days):
        return [other(f206(FIRST_DAY + timedelta(days)))]

    return [
        by_value("lost-days-reason", ERROR, "B3a", invalid_f206(B2=1, **_noes("B3")), 2, 1, "B3c"),
        by_value("lost-days-reason", ERROR, "B3c", invalid_f206(**_noes("B3")), "", 2),
        by_context(
            "baseline-after-randomization",
            *(ERROR, "C1b", form, "randomized", date(2005, 3, 7), date(2005, 3, 8)),
        ),
        *(
            by_context(
                "repeat-awaited", PENDING, "B4", invalid_f206(B4=plan), "f280", None, too_late
            )
            for plan in (1, 2, 3)
        ),
        by_context("repeat-awaited", PENDING, "B4", invalid, "others", [], [later]),
        by_value("repeat-awaited", PENDING, "B4", invalid, 2, 3, others=[later]),
        by_value("repeat-mismatch", ERROR, "A7", form, 1, 2, others=[later]),
        by_value("repeat-mismatch", ERROR, "A7", form, 2, 1, others=[other(invalid)]),
        by_value(
            "same-distribution-date",
            *(WARNING, "A5", repeat, "02/01/2005", "02/02/2005"),
            others=[other(invalid)],
        ),
        by_context("duplicate-diary", REFUSED, "C1a", form, "others", starting(6), starting(7)),
        by_value("late-repeat", ERROR, "C1a", repeat, "05/16/2005", "05/15/2005", others=put_off),
        by_value("late-repeat", ERROR, "A5", invalid, "05/16/2005", "05/15/2005", others=put_off),
        by_value("accident-threshold", ERROR, "E6", form, 2, 1),
        by_value("accident-threshold", ERROR, "E6", six, 1, 2),
        by_value("eligible-mismatch", ERROR, "E9", form, 2, 1),
        by_context("diary-expired", PENDING, "B1", form, "randomized", too_late, good_until),
        by_context(
            "diary-expired", PENDING, "B1", form, "planned_randomization", too_late, good_until
        ),
        by_context(
            "diary-expired", PENDING, "B1", form, "others", [], [later], randomized=too_late
        ),
        by_context(
            "diary-expired", PENDING, "B1", form, "f280", None, too_late, randomized=too_late
        ),
        by_context("not-too-old", WARNING, "B2_date", too_old, "randomized", good_until, too_late),
        by_context("needless-repeat", WARNING, "A7", repeat, "others", starting(-20), put_off),
        by_context(
            "needless-repeat",
            *(WARNING, "A7", f206(date(2005, 5, 1), A7=1), "randomized", good_until, too_late),
            others=[other(form)],
        ),
    ]


def _follow_up():
    form, start = f216(), date(2005, 6, 1)
    baseline = [other(f206())]

    def before(days):
        return start - timedelta(days)

    return [
        by_value("window-length", WARNING, "B1b", f216(E7=2, E7a=2), "06/08/2005", "06/07/2005"),
        by_value("valid-with-few-days", ERROR, "E7", form, 4, 5, "B4"),
        by_value("invalid-with-enough-days", ERROR, "E7a", f216(E7=2, E7a=1), 5, 4, "B4"),
        by_context(
            "diary-before-randomization", ERROR, "B1a", form, "randomized", before(-1), start
        ),
        by_context("diary-too-early", WARNING, "B1a", form, "randomized", before(41), before(42)),
        *(
            Boundary(
                "no-eligible-baseline",
                WARNING,
                "A1",
                case(form, others=had),
                case(form, others=baseline),
            )
            for had in ([], [other(f206(), complete=False)], [other(f206(accidents=0))])
        ),
    ]


BOUNDARIES = [
    *_window(f206(), FIRST_DAY, "C1a", "C1b", "C2", "C3", "C4"),
    *_window(f216(), date(2005, 6, 1), "B1a", "B1b", "B4", "B2", "B3"),
    *_intake(f206(), "C5", "C6"),
    *_intake(f216(), "C1", "C2"),
    *_days(f206()),
    *_days(f216()),
    *_baseline(),
    *_follow_up(),
]
