import csv
import io
import re
from itertools import product

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import documents
from tests.screens import Tab
from tests.study import declined, fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import actions, corrections, history, locking
from uitn.review.queries import threads
from uitn.review.queries.models import Query
from uitn.review.queries.states import Move

REPORT, MANY = "/reports/queries/", "/queries/new/"


def ask(study, record, key="B3", row="", text="Is this right?"):
    return threads.raise_query(Act(study.manager, text), record, row, key)


def reply(study, query, move, user=None):
    return threads.reply(Act(user or study.manager, "Because"), query, move)


def text_of(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return response.content.decode()


def events(study, record):
    return study.document(record)["D"][0]["events"]


def remarked_rows(page):
    rows = re.findall(r'<tr class="line">.*?</tr>', page)
    return [re.search(r'name="([^"]*)\.id"', row)[1] for row in rows if 'class="remark"' in row]


@pytest.fixture
def record(study):
    return study.save(documents.f13(), complete=True).record


def test_a_query_from_raising_to_closing(study, client_of, record):
    manager, coordinator = client_of(study.manager), client_of(study.coordinator)
    assert "key=B3" in text_of(manager, record.url("new-query"))
    for _ in range(2):
        manager.post(record.url("new-query") + "?key=B3", {"text": "<b>200?"})
    url = Query.objects.get().get_absolute_url()
    for page in ("/", record.url("record"), record.url("edit-form"), url, REPORT):
        assert "&lt;b&gt;200?" in text_of(coordinator, page)

    coordinator.post(url, {"move": "answered", "text": "As on the paper", "seen": 1})
    assert "As on the paper" in text_of(manager, "/")
    manager.post(url, {"move": "reopened", "text": "Look again", "seen": 2})
    Tab(coordinator, record.url("edit-form")).post({"B3": "210", "_reason": "Misread"})
    query = Query.objects.get()
    ((_, old, new),) = query.thread.last().corrections
    assert (query.state, old, new) == ("answered", "200 ml", "210 ml")
    assert "210 ml" in text_of(manager, url)
    manager.post(url, {"move": "closed", "seen": 4})

    entries = TrailEntry.objects.filter(subject="query", participant_pk=record.participant_id)
    assert list(entries.order_by("id").values_list("action", "username")) == [
        ("query raised", "manager"),
        ("query answered", "coordinator"),
        ("query reopened", "manager"),
        ("query corrected", "coordinator"),
        ("query closed", "manager"),
    ]
    assert 'class="remark"' not in text_of(coordinator, record.url("edit-form"))


def test_a_query_stays_on_its_row_through_the_entry_screen(study, client_of):
    """Of rows A, B and C, remove B, insert D and E, be refused, mend that, and save."""
    record = study.save(documents.f206(events=3)).record
    a, b, c = (row["id"] for row in events(study, record))
    on_c, on_b = ask(study, record, "voided", c), ask(study, record, "", b)
    tab = Tab(client_of(study.coordinator), record.url("edit-form"))
    assert remarked_rows(tab.text) == ["D.1.events.2", "D.1.events.3"]

    tab.post(action="remove:D.1.events.2")
    assert remarked_rows(tab.text) == ["D.1.events.2"]
    # As the script inserts: the rows below are renamed, and keep their ids.
    was, now = "D.1.events.2.", "D.1.events.4."
    tab.fields |= {k.replace(was, now): v for k, v in tab.fields.items() if k.startswith(was)}
    for position, time in ((2, "9:00 AM"), (3, "25:99")):
        row = {"id": "", "time": time, "type": "1", "urgency": "1", "voided": "3"}
        tab.fields |= {f"D.1.events.{position}.{key}": value for key, value in row.items()}
    assert tab.post().status_code == 200
    assert remarked_rows(tab.text) == ["D.1.events.4"]
    assert tab.post({"D.1.events.3.time": "10:00 AM"}).status_code == 302

    ids = [row["id"] for row in events(study, record)]
    assert (ids[0], ids[3], b in ids) == (a, c, False)
    on_c.refresh_from_db()
    assert (on_c.row, on_c.path, on_c.state) == (c, "D.1.events.4.voided", "open")
    assert remarked_rows(Tab(tab.client, tab.url).text) == ["D.1.events.4"]
    gone = {ch.key: ch.old for ch in history.entries_of(record).last().changes if ch.row == b}
    assert gone["voided"] == 5
    on_b.refresh_from_db()
    assert (on_b.where, on_b.state) == ("Day 1, event 2 (row removed)", "answered")
    assert "The row has been removed" in text_of(tab.client, on_b.get_absolute_url())


@pytest.mark.parametrize(
    ("first", "then"), list(product([None, Move.ANSWER, Move.CLOSE], threads.REPLIES))
)
def test_each_move_from_each_state(study, record, first, then):
    query = ask(study, record)
    if first:
        reply(study, query, first)
    forbidden = {(None, Move.REOPEN), (Move.CLOSE, Move.ANSWER), (Move.CLOSE, Move.CLOSE)}
    if (first, then) in forbidden:
        with declined(match="cannot be"):
            reply(study, query, then)
    else:
        assert reply(study, query, then).state == ("open" if then == Move.REOPEN else then.value)


def test_only_its_own_item_corrects_a_query_that_is_not_closed(study, record):
    other, closed = ask(study, record, "B4"), reply(study, ask(study, record), Move.CLOSE)
    study.edit(record, {"B3": 210}, reason="Misread")
    assert (other.thread.count(), closed.thread.count()) == (1, 2)


def test_who_may_do_what(study, client_of, record):
    query = ask(study, record)
    with declined(PermissionDenied):
        threads.raise_query(Act(study.coordinator, "Why?"), record, "", "B4")
    for user, move in ((study.coordinator, Move.CLOSE), (study.investigator, Move.ANSWER)):
        with declined(PermissionDenied):
            reply(study, query, move, user)
    assert client_of(study.coordinator).get(MANY).status_code == 403
    stranger = client_of(study.stranger)
    assert stranger.get(query.get_absolute_url()).status_code == 404
    assert query.question not in text_of(stranger, REPORT) + text_of(stranger, "/")


@pytest.mark.parametrize("scope", ["form", "participant", "study"])
def test_a_lock_freezes_queries(study, record, scope):
    query, act = ask(study, record), Act(study.manager)
    if scope == "form":
        locking.lock_form(act, record)
    else:
        locking.lock(act, record.participant if scope == "participant" else None)
    with declined(match="locked"):
        ask(study, record, "B4")
    with declined(match="locked"):
        reply(study, query, Move.ANSWER)


def test_voiding_closes_the_queries(study, record):
    query = ask(study, record)
    actions.void_form(Act(study.manager, "Keyed twice"), record)
    query.refresh_from_db()
    assert (query.state, query.latest) == ("closed", "The form was voided: Keyed twice")
    with declined(match="voided"):
        reply(study, query, Move.REOPEN)


def test_a_query_goes_with_a_moved_form(study, client_of, record):
    query = ask(study, record)
    target = study.enrol("20020099", "SISTEr", study.other_site)
    corrections.move_form(Act(study.manager, "Wrong ID"), record, target)
    assert query.question in text_of(client_of(study.stranger), fresh(record).url("edit-form"))
    assert client_of(study.coordinator).get(query.get_absolute_url()).status_code == 404


def test_a_filtered_report_is_queried_once(study, client_of):
    faults = {"D.1.events.2.voided": 40, "D.2.events.2.voided": 41, "D.1.urge": 2}
    record = study.save(documents.changed(documents.f206(), faults)).record
    client, url = client_of(study.manager), MANY + "?severity=warning"
    warnings = set(record.findings.filter(severity="warning").values_list("pk", flat=True))
    assert url in text_of(client, "/reports/edit-checks/?severity=warning")
    stale = client.get(url).context["stamp"]
    one = f"{record.get_absolute_url()}findings/{min(warnings)}/query/"
    client.post(one, {"text": "This one"})
    assert b"have changed" in client.post(url, {"text": "All", "seen": stale}).content

    shown = client.get(url).context
    assert shown["count"] == len(warnings) - 1 > 0
    client.post(url, {"text": "All", "seen": shown["stamp"]})
    study.recheck()
    assert b"already has a query" in client.post(one, {"text": "Again"}).content
    assert sorted(Query.objects.values_list("finding", flat=True)) == sorted(warnings)
    assert client.get(url).context["count"] == 0


def test_bad_input_is_told_and_the_typing_kept(study, client_of, record):
    client, url = client_of(study.manager), ask(study, record).get_absolute_url()
    new = record.url("new-query")
    for where, posted, said in (
        (new + "?key=B3", {"text": " "}, "Write the question"),
        (new + "?key=%00", {"text": "Kept"}, "not on the form"),
        (new + "?row=nothing", {"text": "Kept"}, "not on the form"),
        (url, {"move": "answered", "seen": 1}, "Write a message"),
        (url, {"move": "corrected", "text": "Kept", "seen": 1}, "Choose one"),
        (url, {"move": "closed", "text": "Kept", "seen": "9" * 40}, "has grown"),
        (url, {"move": "closed", "text": "Kept\0", "seen": 1}, "is-invalid"),
    ):
        page = client.post(where, posted).content.decode()
        assert said in page
        assert posted.get("text", "") in page
    assert Query.objects.get().thread.count() == 1
    assert client.get(f"/queries/{'9' * 30}/").status_code == 404
    assert "Choose one from the list" in text_of(client, REPORT + "?state=x")


def test_the_report_filters_and_costs_the_same_for_more_rows(study, client_of, record):
    client = client_of(study.manager)
    reply(study, ask(study, record, text="=1+1"), Move.ANSWER)

    def cost():
        with CaptureQueriesContext(connection) as captured:
            for url in (REPORT, "/", record.url("record")):
                text_of(client, url)
        return len(captured)

    cost()
    before = cost()
    for number in range(5):
        reply(study, ask(study, record, text=f"Doubt {number}"), Move.CLOSE)
    assert cost() == before
    file = client.get(REPORT + "?state=answered&format=csv").getvalue().decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(file))
    assert (row["Question"], row["Latest reply"]) == ("'=1+1", "Because")
