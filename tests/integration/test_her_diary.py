"""The screen for her own diary, and what confirming it stores."""

import pytest

from tests.documents import changed
from tests.her_diary import day, week
from tests.screens import Tab, fields_of
from tests.study import declined, every_row, fresh
from uitn.abstraction.confirming import confirm_diary
from uitn.abstraction.models import Line, PatientDiary
from uitn.abstraction.proposing import propose_form
from uitn.abstraction.source import SUBJECT
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import actions, locking
from uitn.records.casebook import Casebook
from uitn.records.models import Record

NEW = "/participants/01000001/f206/abstract/"


@pytest.fixture
def client(study, client_of):
    return client_of(study.coordinator)


def confirmed(client, changes=None):
    tab = Tab(client, NEW)
    tab.post(fields_of(changed(week(), changes or {})), "complete")
    return tab


@pytest.fixture
def record(client):
    confirmed(client)
    return Record.objects.get()


def answering(tab, words):
    return {name: words for name in tab.fields if name.startswith("_confirm.")}


def test_confirming_stores_a_complete_form_with_her_lines(study, client, record):
    assert (record.status, study.standing(study.be_dri).eligibility) == ("complete", "eligible")
    assert study.document(record)["D"][0]["events"][0]["voided"] == 8
    first, second = Line.objects.filter(day__position=1)[:2]
    assert (first.voided, second.reason, second.accident) == ("250 ml", "sneezed", 2)
    entry = TrailEntry.objects.get(subject=SUBJECT)
    assert (entry.user, entry.via) == (study.coordinator, "abstraction")
    assert ("days.1.lines.1.voided", "250 ml") in [(c.path, c.new) for c in entry.changes]
    page = client.get(record.get_absolute_url()).text
    assert "Day 7, line 2</a>" in page
    assert "void time 7:00 AM · urgency 2 · amount voided 250 ml" in page
    assert "250 ml" in client.get(record.url("her-diary")).text
    assert "250 ml" in client.get("/audit/?format=csv").getvalue().decode()
    assert not study.coordinator.drafts.exists()


def test_a_live_check_tells_what_each_line_becomes(client):
    said = Tab(client, NEW).type(fields_of(changed(week(), {"days.1.lines.3.voided": 40}))).json()
    assert said["asides"]["days.1.lines.2.void_time"] == "Accident: stress, from “sneezed”"
    assert ["Eligibility", "Eligible"] in said["summary"]
    assert [(f["rule"], f["path"]) for f in said["findings"]] == [
        ("large-void", "days.1.lines.3.voided")
    ]


def test_a_line_is_checked_from_the_first_day(client):
    first_day = changed(week(), {"days.1.lines.3.voided": 40})["days"][:1]
    said = Tab(client, NEW).type(fields_of({"days": first_day})).json()
    assert "days.1.lines.3.voided" in [finding["path"] for finding in said["findings"]]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"days.1.lines.2.reason": "walking"}, "1 question must be settled"),
        ({"days.1.lines.1.leaked": 1}, "1 question must be settled"),
        ({"days": week()["days"][:6]}, "she has only 6 valid days"),
        ({"days.1.lines.2.accident_time": "soon"}, "Day 1, line 2, Accident time: “soon”"),
        ({"days.2.date": ""}, "“Date” is blank"),
        ({"A4": "NEW"}, "1 item must be mended"),
        ({"days": []}, "needs at least one row"),
    ],
)
def test_nothing_is_stored_while_something_is_open(study, client, changes, said):
    tab = confirmed(client, changes)
    assert said in tab.text
    assert not Record.objects.exists()
    assert study.coordinator.drafts.get().fields["A6"] == "MAB"


@pytest.mark.parametrize(
    ("valid", "invalid", "expected"),
    [
        ((1, 2, 3, 5, 6, 7, 8), (), ("days-untold", "only 6 valid days")),
        ((1, 2, 3, 6, 7), (4,), ("day-unkeyed", "for 03/06/2005.")),
        ((1, 2, 3, 5, 6), (4,), ("day-unkeyed", "for 03/08/2005.")),
        ((2, 3, 4, 5, 6, 7), (1,), None),
    ],
)
def test_a_page_that_was_passed_over_is_a_question(study, valid, invalid, expected):
    days = [day(n, "7a") for n in valid] + [day(n, valid=2, why_not=1) for n in invalid]
    spec = catalogue.forms["F206"]
    proposed = propose_form(Casebook(study.be_dri), spec, spec.layout(), week() | {"days": days})
    asked = [(each.rule, expected[1] in each.text) for each in proposed.questions]
    assert asked == ([(expected[0], True)] if expected else [])


def test_an_answer_settles_a_question_and_is_kept(study, client):
    tab = confirmed(client, {"days.1.lines.1.reason": "<b>woke up", "days.1.lines.3.voided": 40})
    assert tab.post(answering(tab, "She says so"), "complete").status_code == 302
    record = Record.objects.get()
    assert record.status == "complete"
    assert study.finding(record, "large-void").accepted_reason == "She says so"
    page = client.get(record.url("her-diary")).text
    assert "She says so" in page
    assert "<b>woke" not in page + client.get(record.get_absolute_url()).text
    assert not answering(Tab(client, record.url("edit-diary")), "")


def test_words_do_not_settle_the_type_of_an_accident(study):
    typed, spec = changed(week(), {"days.1.lines.2.reason": "walking"}), catalogue.forms["F206"]
    [question] = propose_form(Casebook(study.be_dri), spec, spec.layout(), typed).questions
    with declined(match="1 question"):
        answers = {question.token: "Urge"}
        confirm_diary(Act(study.coordinator), study.be_dri, spec, typed, answers=answers)


def test_a_form_with_an_error_is_stored_incomplete(client):
    tab = confirmed(client, {"A7": ""})
    assert tab.response.url.endswith("/her-diary/edit/")
    again = Tab(client, tab.response.url)
    assert "“Is this a repeat diary?” is blank" in again.text
    again.post({"A7": "2"}, "complete")
    assert Record.objects.get().status == "complete"


def test_confirming_twice_stores_once(client):
    tab = confirmed(client)
    before = TrailEntry.objects.count()
    assert tab.post(fields_of(week()), "complete").status_code == 302
    assert (Record.objects.count(), TrailEntry.objects.count()) == (1, before)


def test_a_corrected_line_changes_its_event_and_no_other(study, client, record):
    before = study.document(record)
    tab = Tab(client, record.url("edit-diary"))
    assert "The form differs" not in tab.text
    tab.post({"days.3.lines.2.accident": "1"}, "complete")
    assert "Give a reason" in tab.text
    tab.post({"_reason": "She felt an urge"}, "complete")
    changes = {"D.3.events.2.accident": 1, "D.3.urge": 1, "D.3.stress": 0, "E1": 1, "E2": 6}
    assert study.document(record) == changed(before, changes | {"record.version": 2})
    assert "She felt an urge" in client.get(record.url("her-diary")).text


def test_a_suggested_type_follows_a_corrected_note_and_a_chosen_one_stays(study, client):
    lost = {"days.7.valid": 2, "days.7.why_not": 1, "days.7.lines.2.accident": 2}
    confirmed(client, {"days.2.lines.2.accident": 3} | lost)
    record = Record.objects.get()
    tab = Tab(client, record.url("edit-diary"))
    before = TrailEntry.objects.count()
    assert tab.post({}, "complete").status_code == 302
    assert TrailEntry.objects.count() == before
    notes = {f"days.{number}.lines.2.reason": "strong urge" for number in (1, 2)}
    changes = notes | {"days.3.lines.2.reason": "", "_reason": "Misread"}
    Tab(client, record.url("edit-diary")).post(changes, "complete")
    assert [study.document(record)[f"E{number}"] for number in range(1, 5)] == [1, 3, 1, 1]


def test_a_line_changed_meanwhile_is_shown_first(client, record):
    first, second = (Tab(client, record.url("edit-diary")) for _ in range(2))
    first.post({"days.1.lines.2.reason": "sneezed twice", "_reason": "Misread"}, "complete")
    assert fresh(record).version == record.version
    second.post({"days.1.pads": "3", "_reason": "Misread"}, "complete")
    assert "changed since you opened it" in second.text
    assert "sneezed twice" in second.text


def test_a_change_made_on_the_form_is_shown_before_it_is_replaced(study, client, record):
    study.edit(record, {"D.2.pads": 11}, reason="By hand")
    text = Tab(client, record.url("edit-diary")).text
    assert "The form differs" in text
    assert ">11</td>" in text


def test_a_lock_holds_for_her_lines_too(study, client, record):
    tab = Tab(client, record.url("edit-diary"))
    locking.lock_form(Act(study.manager), record)
    before = every_row()[Line]
    tab.post({"days.1.lines.2.reason": "sneezed twice", "_reason": "Misread"}, "complete")
    assert "locked" in tab.text
    assert every_row()[Line] == before


def test_a_form_voided_while_she_typed_says_so_and_keeps_her_typing(study, client, record):
    tab = Tab(client, record.url("edit-diary"))
    actions.void_form(Act(study.manager, "Not hers"), record)
    tab.post({"days.1.pads": "3", "_reason": "Misread"}, "complete")
    assert "This form is voided" in tab.text
    assert Tab(client, record.url("edit-diary")).fields["days.1.pads"] == "3"


def test_the_history_of_an_added_line_names_each_item_once(client, record):
    added = {"days.1.lines.4.void_time": "10p", "_reason": "Overlooked"}
    Tab(client, record.url("edit-diary")).post(added, "complete")
    page = client.get(record.url("her-diary")).text
    assert "Void time = 10:00 PM" in page
    assert "Void time Void time" not in page


def test_a_ten_week_diary_keeps_its_daily_answers(client):
    Tab(client, NEW.replace("f206", "f216")).post(fields_of(week("F216")), "complete")
    tab = Tab(client, Record.objects.get().url("edit-diary"))
    assert (tab.fields["days.7.detrol"], tab.fields["E6"]) == ("1", "1")
    assert "no complete baseline diary" in tab.text


def test_saving_keeps_a_draft_only(study, client):
    Tab(client, NEW).post(fields_of(week()))
    assert not PatientDiary.objects.exists()
    draft = study.coordinator.drafts.get()
    assert Tab(client, draft.get_absolute_url()).fields["days.1.lines.1.voided"] == "250 ml"


def test_who_gets_in(study, client_of, client, record):
    routes = (NEW, record.url("edit-diary"), record.url("her-diary"))
    statuses = {
        user.username: [client_of(user).get(route).status_code for route in routes]
        for user in (study.stranger, study.investigator)
    }
    assert statuses == {"stranger": [404] * 3, "investigator": [403, 403, 200]}
    assert client.get("/participants/02000001/f13/abstract/").status_code == 404
