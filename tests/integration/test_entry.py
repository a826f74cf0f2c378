from http.cookies import Morsel

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tests import documents
from tests.factories import certified_staff
from tests.screens import Tab, fields_of, new_url
from uitn.audit.trail import Act
from uitn.crf.times import DAY, show_time
from uitn.records import actions, history
from uitn.records.models import Record

F13_URL, F206_URL = new_url(documents.f13()), new_url(documents.f206())


@pytest.fixture
def client(study, client_of):
    return client_of(study.coordinator)


@pytest.mark.parametrize("make", [documents.f206, documents.f216, documents.f13, documents.f21])
def test_values_under_their_paths_are_stored_and_shown_again(study, client, make):
    document = make()
    response = Tab(client, new_url(document)).post(fields_of(document))
    record = Record.objects.get()
    assert (response.status_code, record.status) == (302, "incomplete")
    tab = Tab(client, record.url("edit-form"))
    assert fields_of(document).items() <= tab.fields.items()
    tab.post()
    assert history.entries_of(record).count() == 1


def test_a_refusal_stores_nothing_and_keeps_the_typing(client):
    typing = fields_of(documents.f206()) | {"D.3.events.2.time": '7:25"><b>', "E8": "</textarea>&"}
    tab = Tab(client, F206_URL)
    assert tab.post(typing).status_code == 200
    assert typing.items() <= tab.fields.items()
    assert "Day 3, event 2, D3c i: “7:25&quot;&gt;&lt;b&gt;” is not a time." in tab.text
    assert not Record.objects.exists()
    assert typing.items() <= Tab(client, F206_URL).fields.items()


def test_a_warning_is_confirmed_on_the_screen(study, client):
    typing = fields_of(documents.f206()) | {"D.1.events.2.voided": "40"}
    tab = Tab(client, Tab(client, F206_URL).post(typing, "complete").url)
    assert Record.objects.get().status == "incomplete"
    (reason,) = (name for name in tab.fields if name.startswith("_confirm."))
    tab.post({reason: "The paper says 40"}, "complete")
    assert Record.objects.get().status == "complete"


def test_a_complete_form_changes_only_with_a_reason_and_fair_warning(study, client):
    record = study.save(documents.f13(), complete=True).record
    tab = Tab(client, record.url("edit-form"))
    tab.post({"B3": "301"})
    assert "Give a reason" in tab.text
    tab.post({"_reason": "Misread"})
    assert "would go back to incomplete" in tab.text
    assert study.document(record)["B3"] == 200
    tab.post({"_reopen": "on"})
    record.refresh_from_db()
    assert (record.status, study.document(record)["B3"]) == ("incomplete", 301)


def test_the_second_of_two_tabs_is_told_what_differs(study, client):
    record = study.save(documents.f13()).record
    first, second = Tab(client, record.url("edit-form")), Tab(client, record.url("edit-form"))
    first.post({"B3": "150"})
    assert second.post({"B4": "55"}).status_code == 200
    shown = [(d.place, d.left_shown, d.right_shown) for d in second.response.context["differences"]]
    assert shown == [("B3", "150", "200"), ("B4", "40", "55")]
    assert second.fields["B4"] == "55"
    assert second.post().status_code == 200
    assert second.post({"_overrule": "2"}).status_code == 302
    assert study.document(record)["B4"] == 55


def test_a_second_copy_is_refused_beside_the_first(client):
    first, second = Tab(client, F13_URL), Tab(client, F13_URL)
    first.post(fields_of(documents.f13()))
    second.post(fields_of(documents.f13(B4=55)))
    assert "she already has an F13" in second.text
    assert [d.place for d in second.response.context["differences"]] == ["B4"]
    assert Record.objects.count() == 1


def test_sending_a_page_twice_makes_one_form(study, client):
    tab = Tab(client, F206_URL)
    assert [tab.post(fields_of(documents.f206())).status_code for _ in "12"] == [302, 302]
    record = Record.objects.get()
    assert record.version == 1
    assert [len(day["events"]) for day in study.document(record)["D"]] == [3] * 7


def test_every_clock_time_survives_entry_and_editing(study, client):
    times = [show_time(minute) for minute in range(DAY)]
    document = documents.f206()
    for number, day in enumerate(document["D"]):
        day["events"] = [{"time": t, "type": 1} for t in times[number * 200 : number * 200 + 200]]
    document["C5_drinks"] = [{"time": t, "oz": 1} for t in times[1400:]]
    short = {
        path: text.replace(" AM", "a").replace(" PM", "p")
        for path, text in fields_of(document).items()
    }
    tab = Tab(client, Tab(client, F206_URL).post(short).url)
    tab.post({"E8": "Edited"})
    stored = study.document(Record.objects.get())
    rows = [row for day in stored["D"] for row in day["events"]] + stored["C5_drinks"]
    assert stored["E8"] == "Edited"
    assert [row["time"] for row in rows] == times


def test_rows_are_added_and_removed_with_no_script(client):
    tab = Tab(client, F206_URL)
    tab.post({"D.1.events.1.time": "7a"}, "add:D.1.events")
    tab.post({"D.1.events.11.time": "9a"}, "add:D")
    assert "D.2.date" in tab.fields
    tab.post(action="remove:D.1.events.1")
    assert (tab.fields["D.1.events.1.time"], tab.fields["D.1.events.10.time"]) == ("", "9a")


def test_the_screen_asks_which_of_two_namesakes(study, client):
    other = certified_staff("J-D", study.site)
    tab = Tab(client, F13_URL)
    tab.post(fields_of(documents.f13()))
    assert f'<option value="{other.pk}">' in tab.text
    tab.post({"_staff.B7": str(other.pk)})
    assert Record.objects.get().attributions.get(key="B7").staff == other


@pytest.mark.parametrize(
    ("typing", "said"),
    [
        ({"Z9": "1"}, "no such item"),
        ({"D.1.events.1": "x", "D.x.date": "1", "D.0.date": "1"}, "no such item"),
        ({"A3.1.time": "7a"}, "no such item"),
        ({"D": "x"}, "no such item"),
        ({"E8": "a\x00b"}, "control character"),
        ({"E8": "x" * 4001}, "limit is 4,000"),
        ({f"D.{n}.date": "1/1/05" for n in range(1, 9)}, "limit of 7"),
        ({f"D.1.events.{n}.type": "1" for n in range(1, 202)}, "limit of 200"),
        ({"D.999999999.events.999999999.time": "x"}, "is not a time"),
        ({"_version": "9" * 99, "_record": "\x00", "_staff.A4": "x", "_action": "x"}, "A3"),
    ],
)
def test_anything_posted_gets_a_message(client, typing, said):
    tab = Tab(client, F206_URL)
    assert tab.post(typing).status_code == 200
    assert said in tab.text
    assert tab.type(typing).status_code == 200


@pytest.mark.parametrize("action", ["add:", "add:A1", "add:D.9.events", "remove:", "remove:D.x"])
def test_a_row_action_that_names_nothing_does_nothing(client, action):
    assert Tab(client, F206_URL).post(action=action).status_code == 200


def test_a_form_of_the_other_trial_is_refused(study, client):
    url = f"/participants/{documents.BE_DRI_ID}/f13/new/"
    assert client.get(url).url == study.be_dri.get_absolute_url()
    response = client.post(url, fields_of(documents.f13(A1=documents.BE_DRI_ID)))
    assert "F13 is a form of SISTEr" in response.content.decode()
    assert not Record.objects.exists()


def test_typing_outlives_the_voiding_of_its_form(study, client):
    record = study.save(documents.f13()).record
    tab = Tab(client, record.url("edit-form"))
    actions.void_form(Act(study.manager, "Keyed in error"), record)
    tab.post({"B4": "55"})
    assert "This form is voided" in tab.text
    assert tab.fields["B4"] == "55"


def test_only_those_who_key_at_her_site_reach_a_screen(study, client_of):
    url = study.save(documents.f13()).record.url("edit-form")
    expected = {study.stranger: 404, study.admin: 404, study.investigator: 403, study.manager: 200}
    for user, status in expected.items():
        assert [client_of(user).get(each).status_code for each in (url, F206_URL)] == [status] * 2
    assert client_of(study.stranger).post(url, {}).status_code == 404
    assert Client().get(url).url.startswith("/accounts/login/")


def test_a_post_from_elsewhere_is_refused(study):
    client = Client(enforce_csrf_checks=True)
    client.force_login(study.coordinator)
    assert client.post(F13_URL, fields_of(documents.f13())).status_code == 403
    assert client.post(F13_URL, {"A1": "1"}, content_type="application/json").status_code == 400


def test_queries_do_not_grow_with_the_rows(study, client):
    def counts(study_id, events):
        study.enrol(study_id, "BE-DRI")
        document = documents.f206(events=events, A1=study_id)
        tab = Tab(client, new_url(document))
        steps = (
            lambda: setattr(tab, "url", tab.post(fields_of(document)).url),
            lambda: tab.show(client.get(tab.url)),
            lambda: tab.type({"D.1.events.1.urgency": "3"}),
            lambda: tab.post({f"D.{day}.events.1.leaked": "2" for day in range(1, 8)}),
        )
        made = []
        for step in steps:
            with CaptureQueriesContext(connection) as queries:
                step()
            made.append(len(queries))
        return made

    counts("01000009", 2)  # The first request of a process does some work once.
    assert counts("01000002", 2) == counts("01000003", 15) == counts("01000004", 40)


def test_only_an_impersonal_message_is_left_in_the_browser(study, client_of):
    client = client_of(study.coordinator)
    document = documents.f13()
    saved = Tab(client, new_url(document)).post(fields_of(document), "complete")
    assert "messages" in saved.cookies
    assert "F13 is saved and complete." in client.get(saved.url).text
    assert "F13 is saved and complete." not in client.get(saved.url).text
    turned_away = client.get("/participants/01000001/f13/new/")
    assert not turned_away.cookies.get("messages", Morsel()).value
    assert "which she is not in" in client.get(turned_away.url).text
