import pytest

from tests.documents import changed, f206
from tests.unit.checks import read
from uitn.crf.alignment import differences, inherit_ids


def _places(left, right):
    return [each.place for each in differences(read(left).answers, read(right).answers)]


def test_spellings_of_one_value_do_not_differ():
    assert not _places(f206(), changed(f206(), {"A4": "jd", "D.1.wake": "630a"}))


@pytest.mark.parametrize("omitted", [1, 7, 20])
def test_an_omitted_event_and_a_changed_volume_are_two_differences(omitted):
    first = f206(events=20)
    second = changed(first, {"D.1.events.12.voided": 30})
    del second["D"][0]["events"][omitted - 1]
    day, time = "Day 1 (03/02/2005)", first["D"][0]["events"][omitted - 1]["time"]
    shifted = "; event 11 in the unsaved copy" if omitted < 12 else ""
    assert set(_places(first, second)) == {
        f"{day}, event {omitted} ({time}), Dc",
        f"{day}, event 12 (3:48 PM{shifted}), Dc iv",
    }
    assert len(_places(second, first)) == 2


def test_an_omitted_day_is_one_difference():
    days = f206()["D"]
    assert _places(f206(), f206(D=days[:3] + days[4:])) == ["Day 4 (03/05/2005), D"]


def test_a_row_under_a_shifted_day_is_named_by_both_numbers():
    whole, short = f206(), changed(f206(), {"D.4.pads": 5})
    del short["D"][3]["events"][1], short["D"][1]
    day = "Day 4 (03/05/2005; day 3 in the unsaved copy)"
    assert _places(whole, short)[1:] == [f"{day}, event 2 (12:20 PM), Dc", f"{day}, Dd iii"]
    day = "Day 3 (03/05/2005; day 4 in the unsaved copy)"
    assert _places(short, whole) == [
        "Day 2 (03/03/2005), D",
        f"{day}, event 2 (12:20 PM), Dc",
        f"{day}, Dd iii",
    ]


@pytest.mark.parametrize(
    ("left", "right", "name"),
    [
        ("7a", "8a", "event 1 (7:00 AM; 8:00 AM in the unsaved copy)"),
        (-9, "8a", "event 1 (8:00 AM in the unsaved copy)"),
        ("7a", None, "event 1 (7:00 AM)"),
        (-9, None, "event 1"),
    ],
)
def test_a_row_whose_time_differs_or_is_missing(left, right, name):
    copies = (changed(f206(), {"D.1.events.1.time": time}) for time in (left, right))
    assert _places(*copies) == [f"Day 1 (03/02/2005), {name}, Dc i"]


def test_rows_typed_again_inherit_their_ids():
    stored = read(f206()).answers
    for row in stored.walk():
        row.id = row.prefix
    typed = read(f206(D=f206()["D"][1:])).answers
    inherit_ids(stored, typed)
    assert typed.children["days"][0].children["events"][2].id == "D.2.events.3."
