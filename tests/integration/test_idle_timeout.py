import pytest
from django.contrib.sessions.models import Session
from django.template.loader import render_to_string
from django.test import Client

from tests import documents
from tests.factories import PASSWORD
from tests.logins import change_password, idle_for, is_in, log_in, logged, logged_in
from tests.screens import Tab, inputs, new_url
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.review.queries import threads
from uitn.web.context import DEMO_MARKER

ANSWER = 'The paper says "2" <b>twice</b>.'


@pytest.fixture
def query(study):
    record = study.save(documents.f21()).record
    return threads.raise_query(Act(study.manager, "Is this right?"), record, "", "B3")


def answer(client, query, **headers):
    """Types an answer, and returns what sends it."""
    url = f"/queries/{query.pk}/"
    fields = inputs(client.get(url)) | {"text": ANSWER, "move": "answered"}
    return lambda: client.post(url, fields, headers=headers)


def state(query):
    query.refresh_from_db()
    return query.state


def test_typing_is_activity_and_idleness_ends_the_login(study):
    client = logged_in()
    tab = Tab(client, new_url(documents.f206()))
    idle_for(client, 29)
    client.get("/accounts/typing/")
    idle_for(client, 29)
    assert "signedOut" not in tab.type({"A3": "1"}).json()
    idle_for(client, 29)
    assert is_in(client)
    idle_for(client, 31)
    assert tab.type({"A3": "kept"}).json() == {"signedOut": True}
    assert Draft.objects.get().fields["A3"] == "kept"
    assert "after 30 minutes without activity" in client.get("/", follow=True).text
    assert logged() == ["logged in", "logged out when idle"]


def test_pages_report_typing(study, client_of):
    for url in ("/", "/admin/"):
        assert 'js/typing.js" data-url="/accounts/typing/"' in client_of(study.admin).get(url).text


def test_an_answer_outlasts_the_login(query):
    client = logged_in()
    send = answer(client, query)
    idle_for(client, 31)
    page = log_in(client, url=send().url)
    assert state(query) == "open"
    assert "<b>twice" not in page.text
    assert inputs(page)["text"] == ANSWER
    assert "twice" in client.post(page.context["path"], inputs(page), follow=True).text
    assert state(query) == "answered"
    assert "Nothing of yours" in client.get(page.request["PATH_INFO"], follow=True).text


def test_the_next_person_at_the_computer_is_not_shown_it(query):
    client = logged_in()
    send = answer(client, query)
    idle_for(client, 31)
    assert "twice" not in log_in(client, "manager", url=send().url).text


@pytest.mark.parametrize("origin", ["http://testserver", "http://example.org"])
def test_a_page_from_an_earlier_login_is_held_only_if_it_is_ours(study, query, origin):
    client = Client(enforce_csrf_checks=True)
    client.force_login(study.coordinator)
    send = answer(client, query, origin=origin)
    client.cookies["csrftoken"] = "x" * 32
    sent = send()
    assert state(query) == "open"
    if origin == "http://testserver":
        assert inputs(client.get(sent.url))["text"] == ANSWER
    else:
        assert sent.status_code == 403


def test_a_password_is_never_held(study):
    record = study.save(documents.f13(), complete=True).record
    client = logged_in("investigator")
    idle_for(client, 31)
    client.post(record.url("sign-form"), {"password": PASSWORD, "version": 1})
    change_password(client)
    stored = str([each.get_decoded() for each in Session.objects.all()])
    assert "version" in stored
    assert "password" not in stored


def test_every_page_of_a_demo_says_so(study, client_of, settings, tmp_path):
    def marked():
        admin = client_of(study.admin)
        pages = [Client().get(url).text for url in ("/accounts/login/", "/api/", "/nowhere/")]
        pages += [admin.get(url).text for url in ("/", "/admin/", "/admin/registry/account/add/")]
        return {"Demo study" in page for page in [*pages, render_to_string("500.html")]}

    settings.DATA_DIR = tmp_path
    assert marked() == {False}
    (tmp_path / DEMO_MARKER).touch()
    assert marked() == {True}
