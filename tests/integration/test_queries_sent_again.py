"""A request whose reply was lost is sent again. Whatever happened in between, it is stored once."""

import pytest
from django.db import OperationalError

from tests.documents import changed, f13, f206
from tests.programs import Program
from tests.screens import inputs
from tests.study import every_row
from uitn.audit.trail import Act
from uitn.records import locking
from uitn.review.queries import threads
from uitn.review.queries.models import Query
from uitn.review.queries.states import Move

LARGE_VOIDS = {"D.1.events.2.voided": 40, "D.2.events.2.voided": 41, "D.2.events.3.voided": 42}


def step(study, query, move, text="So"):
    return threads.reply(Act(study.manager, text), query, move)


def close_all(study):
    for query in Query.objects.all():
        step(study, query, Move.CLOSE)


@pytest.fixture
def query(study):
    return threads.raise_query(Act(study.manager, "Sure?"), study.save(f13()).record, "", "B3")


@pytest.fixture
def diary(study):
    return study.save(changed(f206(), LARGE_VOIDS)).record


@pytest.mark.parametrize("since", ["nothing", "a reply", "a lock"])
@pytest.mark.parametrize("move", threads.REPLIES)
def test_a_reply_on_the_page(study, client_of, query, move, since):
    step(study, query, Move.ANSWER)
    client, url = client_of(study.manager), query.get_absolute_url()
    sent = inputs(client.get(url)) | {"move": move.value, "text": "One\r\ntwo "}
    client.post(url, sent, follow=True)
    if since == "a reply":
        step(study, query, Move.ANSWER if move == Move.REOPEN else Move.REOPEN)
    elif since == "a lock":
        locking.lock(Act(study.manager), None)
    before = every_row()
    again = client.post(url, sent, follow=True)
    assert again.redirect_chain
    assert "has grown" not in again.text
    assert every_row() == before


def test_an_answer_through_the_api(study, query):
    api, path = Program(study.coordinator), f"queries/{query.pk}/answer"
    first = api("POST", path, {"text": "Yes"})
    assert api("POST", path, {"text": "Yes"}) == first
    step(study, query, Move.REOPEN)
    assert api("POST", path, {"text": "Yes", "seen": 1})["state"] == "open"
    api.fails("POST", path, {"text": "No", "seen": 1}, 409, "declined")
    # Said anew after the reopening, or by someone else, the same words are a new answer.
    assert len(api("POST", path, {"text": "Yes"})["thread"]) == 4
    assert len(Program(study.manager)("POST", path, {"text": "Yes"})["thread"]) == 5


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("about", ["item", "finding", "many"])
def test_raising_on_the_page(study, client_of, diary, about, closed):
    client, finding = client_of(study.manager), diary.findings.first()
    url = {
        "item": diary.url("new-query") + "?key=B1",
        "finding": f"{diary.get_absolute_url()}findings/{finding.pk}/query/",
        "many": f"/queries/new/?rule={finding.rule}",
    }[about]
    sent, count = inputs(client.get(url)) | {"text": "Sure?"}, 3 if about == "many" else 1
    client.post(url, sent)
    if closed:
        close_all(study)
    assert client.post(url, sent).status_code == 302
    assert Query.objects.count() == count
    if closed:  # From a page opened anew, she means to ask again.
        client.post(url, inputs(client.get(url)) | {"text": "Sure?"})
        assert Query.objects.count() == 2 * count


def test_many_queries_that_an_outage_cut_short_are_finished(study, client_of, diary, monkeypatch):
    client, url = client_of(study.manager), f"/queries/new/?rule={diary.findings.first().rule}"
    sent, opening = inputs(client.get(url)) | {"text": "Sure?"}, threads._open

    def fail_after_one(*args):
        if Query.objects.exists():
            raise OperationalError
        return opening(*args)

    with monkeypatch.context() as patch:
        patch.setattr(threads, "_BATCH", 1)
        patch.setattr(threads, "_open", fail_after_one)
        client.raise_request_exception = False
        assert client.post(url, sent).status_code == 503
    assert Query.objects.count() == 1
    assert "raised on 3 findings" in client.post(url, sent, follow=True).text
    assert len(set(Query.objects.values_list("finding"))) == Query.objects.count() == 3


def test_raising_through_the_api(study, diary):
    api, asked = Program(study.manager), {"text": "Sure?", "after_id": 0}
    requests = [
        ("queries", asked | {"form_id": str(diary.pk), "version": 1, "item": "B1"}),
        (f"findings/{diary.findings.first().pk}/query", asked),
    ]
    ids = [api("POST", *each, 201)["id"] for each in requests]
    close_all(study)
    assert [api("POST", *each, 201)["id"] for each in requests] == ids
    for path, body in requests:
        assert api("POST", path, body | {"after_id": max(ids)}, 201)["id"] > max(ids)
    api.fails("POST", path, body | {"after_id": 10**30}, 422, "invalid")
