import pytest

from tests.documents import SURGERY, f13, f21, f206, invalid_f206
from tests.unit.checks import at, check, found

MEDICATION = [{"name": "Ibuprofen", "strength": "200 mg", "doses": 2}]


@pytest.mark.parametrize(
    ("gate", "if_blank", "if_filled"),
    [
        (1, ["required"], []),
        (2, [], ["skipped"]),
        (-9, [], ["skipped"]),
        ("", [], []),
        ("perhaps", [], []),
    ],
)
@pytest.mark.parametrize(("stem", "key", "answer"), [("B9", "B9a", 1), ("B12", "B13", MEDICATION)])
def test_a_gate_decides_what_is_asked(gate, if_blank, if_filled, stem, key, answer):
    assert at(check(f21(), {stem: gate}), key) == if_blank
    assert at(check(f21(), {stem: gate, key: answer}), key) == if_filled


@pytest.mark.parametrize(
    ("medicated", "for_surgery", "in_pain", "expected"),
    [
        (2, "", "", {"B15"}),
        (2, "", 1, {"B16"}),
        (2, "", 2, set()),
        (1, 1, "", {"B16"}),
        (1, 2, "", {"B15"}),
        (1, 2, 1, {"B16"}),
        (1, "", "", {"B14"}),
        (1, -9, "", set()),
        (-9, "", "", set()),
    ],
)
def test_the_questions_on_pain(medicated, for_surgery, in_pain, expected):
    rows = MEDICATION if medicated == 1 else []
    checked = check(f21(B12=medicated, B13=rows, B14=for_surgery, B15=in_pain))
    assert {path for _, path in found(checked, "required")} == expected
    assert not found(checked, "skipped")


@pytest.mark.parametrize(
    ("document", "gate", "key"),
    [(f13(), "B1", "B4"), (f13(), "B1", "B4a"), (f13(), "B1", "B5"), (f21(), "B17", "B19")],
)
def test_an_item_can_be_optional_without_being_skipped(document, gate, key):
    assert "required" in at(check(document, {key: ""}), key)
    assert not at(check(document, {gate: 2, key: ""}), key)
    assert not at(check(document, {gate: 2}), key)


def test_a_skipped_item_gets_one_error_and_enters_no_other_rule():
    checked = check(f21(B17=2, B18=500), randomized=SURGERY)
    assert [(f.rule, f.path) for f in checked.findings] == [("skipped", "B18")]


def test_a_skipped_segment_gets_one_error_whatever_its_rows_hold():
    checked = check(invalid_f206(B4=2, D=[{"date": "01/01/1990", "pads": 99}]))
    assert found(checked) == {("pending", "B4"), ("error", "D")}


@pytest.mark.parametrize(
    "path", ["B1", "C1a", "C2", "C5", "D.1.date", "D.1.rated", "D.1.events", "D.1.events.1.type"]
)
def test_a_refused_value_raises_nothing_further(path):
    assert found(check(f206(), {path: "?"})) == {("refused", path)}


def test_blank_rows_are_dropped_but_count_in_paths():
    rows = [{}, None, "", {"time": " ", "oz": None}, {"time": "7a", "oz": 65}]
    checked = check(f206(C5_drinks=rows))
    assert found(checked) == {("warning", "C5_drinks.5.oz")}
    assert checked.as_data()["values"]["C5_drinks"] == [{"time": "7:00 AM", "oz": 65}]


@pytest.mark.parametrize(
    ("form", "keys"),
    [("F206", "A1 A3 A4 A5"), ("F216", "A1 A3 A4 A5"), ("F13", "A1 B6 B7"), ("F21", "A1 A3 A4")],
)
def test_only_identifying_items_are_refused_when_blank(form, keys):
    refused = {path for severity, path in found(check({"form": form})) if severity == "refused"}
    assert refused == set(keys.split())
