import re
from fractions import Fraction
from pathlib import Path

import pytest

from tests.documents import changed, f13, f206, f216, invalid_f206
from tests.unit.checks import check, read
from uitn.crf import catalogue
from uitn.diary import timeline
from uitn.diary.change import Change
from uitn.diary.timeline import Sleep


def event(time, kind=1, **more):
    return {"time": time, "type": kind, **more}


TWO_DAYS = f216(
    C1="06/01/2005",
    C1_drinks=[{"time": "8a", "oz": 20}, {"time": "1p", "oz": 25}],
    C2="06/02/2005",
    C2_drinks=[{"time": "8a", "oz": 20}, {"time": "1p", "oz": -9}],
    D=[
        {"date": "06/01/2005", "measured": 1, "rated": 1, "wake": "7a", "bed": "10p", "pads": 3}
        | {
            "diapers": 0,
            "events": [
                event("3a", urgency=3, voided=7),
                event("9a", 3, urgency=0, voided=4, leaked=3, accident=2),
                event("2p", 2, urgency=-9, leaked=-9, accident=1),
                event("11p", urgency=1, voided=0),
            ],
        },
        {"date": "06/02/2005", "measured": 1, "rated": 2, "wake": "6a", "bed": "10p", "pads": -9}
        | {
            "diapers": 1,
            "events": [
                event("2a", voided=9),
                event("4a", 2, leaked=2, accident=-9),
                event("6a", voided=-9),
            ],
        },
    ],
)


def measures(changes=None, document=TWO_DAYS):
    return check(document, changes).as_data()["measures"]


def test_each_measure():
    assert measures() == {
        "voids_per_day": 2.5,
        "accidents_per_week": 10.5,
        "urge_per_week": 3.5,
        "stress_per_week": 3.5,
        "mean_leak": 2.5,
        "mean_urgency": 4 / 3,
        "mean_voided_oz": 5,
        "max_voided_oz": 9,
        "output_oz_per_day": 11,
        "intake_oz_per_day": 45,
        "pads_per_day": 3,
        "diapers_per_day": 0.5,
        "nocturia": 2,
    }


@pytest.mark.parametrize(
    ("changes", "key", "expected"),
    [
        ({"D.1.bed": "11p"}, "nocturia", 1),
        ({"D.2.wake": "6:01 AM"}, "nocturia", 3),
        ({"D.1.bed": "12:00 AM"}, "nocturia", 1),
        ({"D.1.bed": "2:30 AM"}, "nocturia", 0),
        ({"D.1.bed": "6a"}, "nocturia", None),
        ({"D.1.bed": -9}, "nocturia", None),
        ({"D.2.wake": -9}, "nocturia", None),
        ({"D.2.date": "06/03/2005"}, "nocturia", None),
        ({"D.2.date": "06/01/2005"}, "nocturia", None),
        ({"D.1.events.2.time": -9}, "nocturia", None),
        ({"D.2.events.2.time": -9}, "nocturia", 2),
        ({"D.1.events.1.voided": None}, "output_oz_per_day", None),
        ({"D.2.events.3.voided": 1}, "output_oz_per_day", 10.5),
        ({"D.2.measured": 2}, "max_voided_oz", 7),
        ({"C1": "01/01/0101"}, "intake_oz_per_day", None),
        ({"D.1.events.1.type": None}, "accidents_per_week", None),
        ({"D.1.events": "many"}, "voids_per_day", None),
        ({"D.1.events.2.accident": None}, "urge_per_week", None),
        ({"D.1.events.2.accident": None}, "accidents_per_week", 10.5),
    ],
)
def test_what_counts(changes, key, expected):
    assert measures(changes)[key] == expected


def test_no_days_give_null_and_no_accidents_give_zero():
    assert set(measures(document=invalid_f206()).values()) == {None}
    dry = measures(document=f206(accidents=0))
    assert (dry["accidents_per_week"], dry["mean_leak"]) == (0, None)
    assert "measures" not in check(f13()).as_data()


def test_the_manual_names_every_measure():
    manual = (Path(__file__).parents[2] / "docs/analysis/diary-measures.md").read_text(
        encoding="utf-8"
    )
    assert {each.key for each in catalogue.measures()} <= set(re.findall(r"`(\w+)`", manual))


@pytest.mark.parametrize(
    ("before", "after", "meets", "words"),
    [
        (Fraction(10 * 7, 6), Fraction(3 * 7, 6), True, "70% fewer accidents"),
        (Fraction(10_000), Fraction(3_004), False, "69.9% fewer accidents"),
        (Fraction(7), Fraction(0), True, "100% fewer accidents"),
        (Fraction(7), Fraction(7), False, "No change"),
        (Fraction(7), Fraction(14), False, "100% more accidents"),
        (Fraction(0), Fraction(0), None, "Cannot be computed"),
        (Fraction(7), None, None, "Cannot be computed"),
    ],
)
def test_change_from_baseline(before, after, meets, words):
    change = Change(before, after)
    assert (change.meets_threshold, str(change)) == (meets, words)


def lanes(changes):
    return timeline.lanes(read(changed(TWO_DAYS, changes)).answers)


@pytest.mark.parametrize(
    ("times", "blamed"),
    [
        ("7a 7a 9a 1p", []),
        ("7a 1p 3a 5p", [("Event 3", True)]),
        ("7a 9p 11a 5p", [("Event 2", True)]),
        ("7a 9p 11a", [("Event 3", True)]),  # Either could have slipped: as the warning has it.
        ("7a 1p -9 3a 4a 5p 6p 7p", [("Event 4", True), ("Event 5", True)]),
        ("7a 5p 11p 1a", [("Event 4", False)]),
    ],
)
def test_the_picture_blames_the_time_that_slipped(times, blamed):
    first, _ = lanes({"D.1.events": [event(time) for time in times.split()]})
    assert [(doubt.what, doubt.flipped) for doubt in first.doubts()] == blamed


def test_a_slip_in_waking_or_bedtime_is_in_doubt():
    first, _ = lanes({"D.1.wake": "7p", "D.1.bed": "10a"})
    assert [(d.what, d.belongs) for d in first.doubts()] == [("Wake time", 420), ("Bedtime", 1320)]


def test_sleep_crosses_midnight_only_between_consecutive_dates():
    def sleeps(changes):
        return [lane.sleeps for lane in lanes(changes)]

    morning, last = Sleep(0, 420, False), Sleep(1320, 1440, False)
    assert sleeps({}) == [[morning, Sleep(1320, 1440, True)], [Sleep(0, 360, True), last]]
    assert sleeps({"D.1.bed": "1a"}) == [[morning], [Sleep(60, 360, True), last]]
    # The second day of intake is then no valid day, and has a lane of its own.
    assert sleeps({"D.2.date": "06/03/2005"}) == [[morning, last], [Sleep(0, 360, False), last], []]
