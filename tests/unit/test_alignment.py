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
    volume = f"Day 1, event {11 if omitted < 12 else 12}, Dc iv"
    assert sorted(_places(first, second)) == sorted([f"Day 1, event {omitted} (Dc)", volume])
    assert len(_places(second, first)) == 2


def test_an_omitted_day_is_one_difference():
    days = f206()["D"]
    assert _places(f206(), f206(D=days[:3] + days[4:])) == ["Day 4 (D)"]


def test_rows_typed_again_inherit_their_ids():
    stored = read(f206()).answers
    for row in stored.walk():
        row.id = row.prefix
    typed = read(f206(D=f206()["D"][1:])).answers
    inherit_ids(stored, typed)
    assert typed.children["days"][0].children["events"][2].id == "D.2.events.3."
