import sqlite3
from functools import partial
from urllib.parse import urlencode

import pytest
from django.test import Client

from tests import documents
from tests.factories import PASSWORD
from tests.outages import database_down, disk_full, down_once_committed, failing, sqlite_error
from tests.programs import Program
from tests.screens import Tab, fields_of, inputs, new_url
from uitn.entry.models import Draft
from uitn.records.models import Record

# As in production, where no transaction of the test's lies around the request.
pytestmark = pytest.mark.django_db(transaction=True)

DIARY = documents.f206(events=2, E8='"José" <b>&\nsecond line')
SAID = "The database is unavailable"


@pytest.fixture
def tab(study):
    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    client.force_login(study.coordinator)
    return Tab(client, new_url(DIARY))


def post(tab, fields, url=None):
    form = "application/x-www-form-urlencoded"
    return tab.client.post(url or tab.url, urlencode(fields), content_type=form)


@pytest.mark.parametrize(
    ("outage", "stored"),
    [
        (database_down, 0),
        (partial(disk_full, "audit_trailentry"), 0),
        (partial(disk_full, "entry_draft"), 0),  # The draft goes in the form's own commit.
        (down_once_committed, 1),
    ],
)
def test_an_interrupted_save_is_handed_back_and_is_stored_once(study, tab, outage, stored):
    tab.type(fields_of(DIARY))
    fields = tab.fields | {"_action": "complete"}
    with outage():
        page = post(tab, fields)
    assert page.status_code == 503
    assert SAID in page.text
    assert "<b>" not in page.text
    assert inputs(page) == fields
    assert Record.objects.count() == stored
    assert post(tab, inputs(page)).status_code == 302
    record = Record.objects.get()
    assert (record.status, record.version) == ("complete", 1)
    assert study.document(record)["E8"] == DIARY["E8"]
    assert not Draft.objects.exists()


def test_checks_pages_and_the_api_say_so_and_no_secret_comes_back(study, tab):
    api = Program(study.coordinator)
    api.client.raise_request_exception = False
    with database_down():
        check, page = tab.type({"A4": "J-D"}), tab.client.get("/participants/?page=2")
        api.fails("GET", "forms", None, 503, "unavailable")
        signing = post(tab, {"reason": "Reviewed", "password": PASSWORD})
        code = post(tab, {"code": "123456"}, "/accounts/login/code/")
    assert {each.status_code for each in (check, page, signing, code)} == {503}
    assert check.has_header("Database-Unavailable")
    assert 'href="/participants/?page=2">Try again' in page.text
    assert "connection was closed" not in page.text
    assert inputs(signing) == {"reason": "Reviewed"}  # and no CSRF token that it did not bring
    assert "123456" not in code.text


def test_a_faulty_query_is_no_outage(tab):
    with failing(lambda sql: True, lambda: sqlite_error(sqlite3.SQLITE_ERROR)):
        page = tab.client.get("/")
    assert page.status_code == 500
    assert SAID not in page.text
