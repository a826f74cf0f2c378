import pytest
from django.test import Client

from tests import documents
from tests.factories import PASSWORD
from tests.screens import Tab, fields_of, inputs, new_url
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.records import corrections
from uitn.records.models import Record

URL = new_url(documents.f206())


@pytest.fixture
def client(study, client_of):
    return client_of(study.coordinator)


def test_a_live_check_says_how_values_were_read_and_what_is_wrong(client):
    typing = {"D.1.wake": "725a", "D.1.bed": "7:25", "C5_drinks.1.oz": "250 ml", "B1": "1"}
    result = Tab(client, URL).type(typing).json()
    assert result["read"] == {"D.1.wake": "7:25 AM", "C5_drinks.1.oz": "8"}
    assert ("D.1.bed", "refused") in {(f["path"], f["state"]) for f in result["findings"]}
    assert not Record.objects.exists()


def test_a_draft_is_on_her_home_page_and_opens_on_any_computer(study, client, client_of):
    Tab(client, URL).type({"A3": "not a date", "E8": "José\x00"})
    elsewhere = client_of(study.coordinator)
    link = Draft.objects.get().get_absolute_url()
    assert link in elsewhere.get("/").content.decode()
    assert link in elsewhere.get(study.be_dri.get_absolute_url()).content.decode()
    assert Tab(elsewhere, URL).fields["A3"] == "not a date"
    assert Tab(client_of(study.manager), link).fields["A3"] == ""


def test_a_late_request_does_not_replace_a_newer_draft(client):
    tab = Tab(client, URL)
    tab.type({"A3": "newer"}, revision=5)
    tab.type({"A3": "older"}, revision=4)
    assert Draft.objects.get().fields["A3"] == "newer"


def test_two_tabs_each_keep_their_own_draft(client):
    first = Tab(client, URL)
    first.type({"A3": "1"})
    second = Tab(client, URL)
    first.type({"A4": "first"})
    assert second.type({"A4": "second"}).json()["rival"]
    assert first.type({"A5": "more"}).json()["rival"]
    assert {draft.fields["A4"] for draft in Draft.objects.all()} == {"first", "second"}
    assert "a different draft" in Tab(client, URL).text


def test_going_on_with_a_draft_leaves_one(client):
    Tab(client, URL).type({"A3": "1"})
    assert not Tab(client, URL).type({"A4": "2"}).json()["rival"]
    assert Draft.objects.get().fields.items() >= {"A3": "1", "A4": "2"}.items()


@pytest.mark.parametrize("action", ["save", "discard"])
def test_a_draft_ends_when_it_is_saved_or_discarded(client, action):
    Tab(client, URL).type(fields_of(documents.f206()))
    assert Tab(client, URL).post(action=action).status_code == 302
    assert not Draft.objects.exists()
    assert Record.objects.exists() == (action == "save")


def test_saving_after_the_login_has_ended_loses_nothing(client):
    tab, typing = Tab(client, URL), fields_of(documents.f206())
    client.logout()
    login = tab.post(typing).url
    assert not Record.objects.exists()
    back = client.post(login, {"username": "coordinator", "password": PASSWORD}, follow=True)
    assert typing.items() <= inputs(back).items()


def test_saving_after_logging_in_again_elsewhere_loses_nothing(study):
    client = Client(enforce_csrf_checks=True)
    client.force_login(study.coordinator)
    tab, typing = Tab(client, URL), fields_of(documents.f206())
    client.cookies["csrftoken"] = "x" * 32
    tab.post(typing)
    assert typing.items() <= tab.fields.items()
    assert not Record.objects.exists()
    assert tab.post().status_code == 302


def test_without_her_login_a_page_keeps_its_draft_but_learns_nothing(study, client):
    tab = Tab(client, URL)
    client.force_login(study.stranger)
    assert tab.type({"A3": "kept"}).json() == {"signedOut": True}
    assert Draft.objects.get(user=study.coordinator).fields["A3"] == "kept"
    study.coordinator.is_active = False
    study.coordinator.save()
    assert tab.type({"A3": "not kept"}).status_code == 403
    assert tab.type({"_ticket": tab.fields["_ticket"] + "x"}).status_code == 400
    assert Draft.objects.get().fields["A3"] == "kept"


def test_a_draft_is_hidden_once_its_participant_is(study, client):
    Tab(client, URL).type({"A3": "1"})
    corrections.transfer(Act(study.manager, "Moved away"), study.be_dri, study.other_site)
    assert documents.BE_DRI_ID not in client.get("/").content.decode()
