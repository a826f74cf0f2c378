"""Filling a stored form anew from her lines, and which of its own items the screen asks."""

from datetime import date

import pytest

from tests.documents import changed
from tests.her_diary import week
from tests.integration.test_her_diary import NEW, answering, confirmed
from tests.screens import Tab, fields_of
from tests.study import fresh
from uitn.abstraction.models import Line
from uitn.records.models import Record

LATE, IN_TIME = date(2005, 7, 1), date(2005, 4, 1)
INVALID = {"E7": "", "B4": 1}
A_PAD = {"days.1.pads": "3", "_reason": "Misread"}


@pytest.fixture
def client(study, client_of):
    return client_of(study.coordinator)


def filled(client, changes=None):
    confirmed(client, changes)
    return Record.objects.get()


def correcting(client, record):
    return Tab(client, record.url("edit-diary"))


@pytest.mark.parametrize(
    ("changes", "then", "now"),
    [
        ({}, None, LATE),
        ({"A3": "09/01/2005"}, IN_TIME, None),
        ({"other_cause": "Not hers"} | INVALID, None, LATE),
        (INVALID, LATE, None),
        ({"A3": "09/01/2005"} | INVALID, None, IN_TIME),
    ],
)
def test_a_randomization_changed_since_changes_nothing_on_the_form(
    study, client, changes, then, now
):
    study.set_facts(study.be_dri, randomized=then)
    record = filled(client, changes)
    before = study.document(record)
    study.set_facts(study.be_dri, randomized=now)
    tab = correcting(client, record)
    assert "The form differs" not in tab.text
    assert tab.post(A_PAD, "complete").status_code == 302
    corrected = {"D.1.pads": 3, "record.version": 2} if "D" in before else {}
    assert study.document(record) == changed(before, corrected)
    assert fresh(record).status == "complete"


def test_an_expired_form_stays_valid_when_its_dates_are_corrected(study, client):
    record = filled(client)
    study.set_facts(study.be_dri, randomized=LATE)
    changes = {"A3": "03/16/2005", "days.1.valid": "2", "days.1.why_not": "1", "_reason": "Misread"}
    correcting(client, record).post(
        changes | {"days.1.drinks.1.time": "", "days.1.drinks.1.oz": ""}, "complete"
    )
    assert [study.document(record)[key] for key in ("B1", "C2")] == [1, 6]
    assert ("diary-expired", "pending", "B1") in study.open_findings(record)


def test_a_diary_too_old_by_a_mistyped_date_becomes_valid_with_it(study, client):
    record = filled(client, {"A3": "03/15/2006"} | INVALID)
    changes = {"A3": "03/15/2005", "B4": "", "E7": "1", "_reason": "Mistyped"}
    correcting(client, record).post(changes, "complete")
    assert (study.document(record)["B1"], fresh(record).eligibility) == (1, "eligible")


def test_a_diary_too_old_by_a_wrong_randomization_is_filled_once_it_is_called_valid(study, client):
    study.set_facts(study.be_dri, randomized=LATE)
    record = filled(client, INVALID)
    study.set_facts(study.be_dri, randomized=IN_TIME)
    study.edit(record, {"B1": 1, "B2": "", "B2_date": "", "B4": ""}, reason="In time", reopen=True)
    tab = correcting(client, record)
    tab.post({"E7": "1"} | answering(tab, "Fill it in"), "complete")
    assert (fresh(record).status, fresh(record).eligibility) == ("complete", "eligible")


def test_what_only_the_form_can_hold_stays_on_it(study, client):
    record = filled(client, {"A3": "09/01/2005"} | INVALID)
    own = {f"B3{letter}": 2 for letter in "abcde"} | {"B3f": 1, "B3f_text": "Torn"}
    study.edit(record, own | {"B2_date": "03/01/2005"}, reason="From the paper")
    before = study.document(record)
    assert correcting(client, record).post(A_PAD, "complete").status_code == 302
    assert study.document(record) == before


def test_a_value_keyed_on_the_form_is_replaced_only_with_an_answer(study, client):
    record = filled(client)
    for _ in range(2):  # The first answer does not stand for the second time.
        study.edit(record, {"D.2.pads": 11}, reason="By hand")
        tab = correcting(client, record)
        tab.post(A_PAD, "complete")
        assert study.document(record)["D"][1]["pads"] == 11
        assert "Day 2 (03/03/2005), D2d iii from 11 to 2" in tab.text
        tab.post(answering(tab, "Her page says 2"), "complete")
        assert [day["pads"] for day in study.document(record)["D"][:2]] == [3, 2]
    assert "Her page says 2" in client.get(record.url("her-diary")).text


def test_lines_corrected_to_agree_with_the_form_raise_no_question(study, client):
    record = filled(client)
    void = {"time": "11p", "type": 1}
    events = [*study.document(record)["D"][2]["events"], void]
    study.edit(record, {"D.2.pads": 11, "D.3.events": events}, reason="By hand")
    agreeing = {"days.2.pads": "11", "days.3.lines.4.void_time": "11p"}
    assert correcting(client, record).post(A_PAD | agreeing, "complete").status_code == 302


def test_a_change_on_the_form_while_the_page_was_open_is_called_that(study, client):
    record = filled(client)
    tab = correcting(client, record)
    study.edit(record, {"D.2.pads": 11}, reason="By hand")
    tab.post(A_PAD, "complete")
    assert "changed since you opened it" in tab.text
    assert study.document(record)["D"][1]["pads"] == 11


def test_a_missing_accident_time_once_stored_as_a_void_is_shown_and_asked_anew(study, client):
    tab = confirmed(client, {"days.3.lines": [{"void_time": "m"}]})
    tab.post(answering(tab, "She did"), "complete")
    record = Record.objects.get()
    # The first release filled this very form from a -9 under Accident time.
    Line.objects.filter(void_time=-9).update(void_time=None, accident_time=-9)
    assert record.eligibility == "ineligible"
    assert "The form differs" in client.get(record.url("her-diary")).text
    tab = correcting(client, record)
    tab.post(A_PAD, "complete")
    assert "2 questions must be settled" in tab.text
    tab.post(answering(tab, "It was an accident"), "complete")
    assert fresh(record).eligibility == "eligible"
    assert "The form differs" not in client.get(record.url("her-diary")).text


def test_a_type_once_keyed_for_a_dash_is_not_dropped_unasked(study, client):
    record = filled(client, {"days.3.lines.2.reason": "unsure", "days.3.lines.2.accident": 3})
    Line.objects.filter(reason="unsure").update(reason="-")
    tab = correcting(client, record)
    assert "is asked only when Reason is not blank" in tab.text
    tab.post({"days.3.lines.2.accident": "", "_reason": "No note"}, "complete")
    tab.post(answering(tab, "She gave no reason"), "complete")
    assert [study.document(record)[key] for key in ("E3", "E4")] == [0, 1]


def test_the_accidents_of_an_invalid_day_are_named_with_why_they_are_left_out(client):
    lost = changed(week(), {"days.4.valid": 2, "days.4.why_not": 2})
    [finding] = Tab(client, NEW).type(fields_of(lost)).json()["findings"]
    assert (finding["rule"], finding["state"]) == ("left-out", "confirmed")
    assert "accident at 10:15 AM" in finding["message"]


@pytest.mark.parametrize(
    ("changes", "paths"),
    [
        ({"B4": 1}, ["B4"]),
        ({"uti": 1, "B4": 1, "E7": 2, "E7a": 1, "E8": "Torn"}, ["E7", "E7a", "E8"]),
    ],
)
def test_an_answer_that_is_not_asked_is_kept_and_named_in_the_screens_terms(
    study, client, changes, paths
):
    tab = Tab(client, NEW)
    findings = tab.type(fields_of(week() | changes)).json()["findings"]
    assert [each["path"] for each in findings if each["state"] == "error"] == paths
    assert not [each for each in findings if "B1" in each["message"]]
    tab.post({}, "complete")
    assert set(paths) <= study.document(Record.objects.get()).keys()
