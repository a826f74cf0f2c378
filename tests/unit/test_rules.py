from datetime import date

import pytest

from tests.documents import SURGERY, f13, f21, f206, f216, invalid_f206
from tests.unit.boundaries import diaries, general, sister
from tests.unit.checks import at, check, found, other, staffing
from uitn.crf import catalogue, checking
from uitn.crf.codes import STRUCK

BOUNDARIES = [*general.BOUNDARIES, *diaries.BOUNDARIES, *sister.BOUNDARIES]
each_boundary = pytest.mark.parametrize(
    "boundary", BOUNDARIES, ids=lambda b: f"{b.form}-{b.rule}-{b.path}"
)


@each_boundary
def test_a_rule_fires_past_its_boundary(boundary):
    assert (boundary.severity, boundary.path) in found(boundary.fires(), boundary.rule)


@each_boundary
def test_a_rule_is_silent_inside_its_boundary(boundary):
    checked = boundary.holds()
    assert checked.spec.code == boundary.form
    assert not found(checked, boundary.rule)
    assert not checked.refused  # A refused value would silence any rule.


def _cannot_fire(spec):
    """The rules of every form for which this form declares nothing to act on."""
    root = spec.layout().root
    items = [item for group in root.walk() for item in group.items]
    can_fire = {
        "too-many-rows": root.segments,
        "misplaced-strike": any(STRUCK in item.special for item in items),
        "coded-missing": any(item.missing_warns for item in items),
        "duplicate-form": not spec.repeat_key,
    }
    return {rule for rule, can in can_fire.items() if not can}


@pytest.mark.parametrize("spec", catalogue.forms.values(), ids=lambda spec: spec.code)
def test_every_rule_has_a_case_on_each_side(spec):
    names = [rule.name for rule in checking.rules_of(spec)]
    assert len(names) == len(set(names))
    assert {b.rule for b in BOUNDARIES if b.form == spec.code} == set(names) - _cannot_fire(spec)


@pytest.mark.parametrize(
    ("document", "context"),
    [
        (f206(), {"others": [], "randomized": date(2005, 3, 20)}),
        (f216(), {"others": [other(f206())], "randomized": date(2005, 3, 20)}),
        (f13(), {"others": [], "randomized": SURGERY}),
        (f21(), {"others": [other(f13())], "randomized": SURGERY}),
    ],
)
def test_a_clean_form_has_no_findings(document, context):
    assert not found(check(document, staffing=staffing(), study_id=document["A1"], **context))


def test_a_tally_message_names_the_item_and_both_numbers():
    (finding,) = (f for f in check(f206(), {"D.3.urge": 2}).findings if f.rule == "day-tally")
    assert finding.message == "Day 3, De i: you keyed 2 urge accidents; the rows hold 1."


@pytest.mark.parametrize(("time", "next_day"), [("1:30 AM", True), ("9:00 AM", False)])
def test_an_early_event_after_evening_ones_belongs_to_the_next_day(time, next_day):
    checked = check(f206(), {"D.1.events.2.time": "10:00 PM", "D.1.events.3.time": time})
    (finding,) = checked.findings
    assert ("next day" in finding.message) == next_day


def test_order_is_held_against_the_last_timed_event():
    checked = check(f206(), {"D.1.events.2.time": -9, "D.1.events.3.time": "6:00 AM"})
    assert at(checked, "D.1.events.3.time") == ["event-order"]


def test_a_repeat_after_a_uti_waits_for_its_treatment():
    (finding,) = check(invalid_f206()).findings
    assert "treated" in finding.message


def test_diaries_with_the_same_dates_are_ordered_as_keyed():
    first, second = invalid_f206(), invalid_f206(A7=1)
    assert not at(check(first, others=[other(second, keyed_earlier=False)]), "A7")
    assert not at(check(second, others=[other(first)]), "A7")


def test_findings_come_in_the_order_of_the_paper():
    checked = check(f206(), {"E9": "", "D.2.pads": 21, "D.1.bed": "noon", "A7": 3})
    assert [f.path for f in checked.findings] == ["A7", "D.1.bed", "D.2.pads", "E9"]
