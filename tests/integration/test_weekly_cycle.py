"""From the edit-check report to closed queries, and queries that are on no form."""

import csv
import io
from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.utils import timezone
from lxml import html

from tests.documents import changed, f13, f21, f206
from tests.integration.test_queries_sent_again import LARGE_VOIDS
from tests.programs import Program
from tests.twice import colleague
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.titles import titles
from uitn.records import corrections, locking, not_done, participants
from uitn.records.errors import Declined
from uitn.records.visibility import visible_entries
from uitn.review.double_entry import choosing
from uitn.review.queries import slips, threads
from uitn.review.queries.models import Query
from uitn.review.queries.states import Move
from uitn.review.queries.visibility import visible_queries
from uitn.review.reports import printing
from uitn.review.sealing.open_work import open_under
from uitn.verifying.study import verify

REPORT = "/reports/edit-checks/"


def act(study, text="Is this right?"):
    return Act(study.manager, text)


def fresh(query):
    return Query.objects.get(pk=query.pk)


def faults():
    """The test study's registry is made without the trail."""
    return [fault for fault in verify().faults if "query" in fault.lower()]


def rows_of(client, query=""):
    text = client.get(f"{REPORT}?format=csv&{query}").getvalue().decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def confirm(client, url, **typed):
    """Opens the page that the ticks lead to, and gives what sends it."""
    sent = dict(html.fromstring(client.get(url).content).xpath("//main//form")[0].form_values())
    return lambda: client.post(url, sent | typed, follow=True).text


def ticked(do, findings):
    return f"/queries/ticked/?do={do}" + "".join(f"&finding={each.pk}" for each in findings)


def query_all(study, record):
    return threads.query_findings(act(study), list(record.findings.values_list("pk", flat=True)))


@pytest.fixture
def diary(study):
    return study.save(changed(f206(), LARGE_VOIDS)).record


def test_the_families_name_real_rules(db):
    assert set().union(*slips._FAMILIES.values()) <= titles().keys()


def _without_an_accident():
    document = f206()
    events = document["D"][0]["events"]
    events.remove(next(each for each in events if str(each.get("type")) not in ("None", "-2")))
    return document


@pytest.mark.parametrize(
    "document",
    [
        changed(f206(), {"D.1.urge": 9}),
        changed(f206(), {"E5": 40}),
        _without_an_accident(),
        f13(B1=2),
    ],
    ids=["tally", "total", "event", "gate"],
)
def test_one_slip_gives_one_query(study, document):
    record = study.save(document).record
    assert record.findings.count() > 1
    (query,) = threads.query_findings(act(study), [record.findings.order_by("pk").first().pk])
    assert set(query.findings.all()) == set(record.findings.all())
    assert query_all(study, record) == []


def test_two_slips_give_two_queries_and_any_item_of_one_answers_it(study):
    record = study.save(changed(f206(), {"D.1.urge": 9, "D.2.urge": 9})).record
    first, second = query_all(study, record)
    study.edit(record, {"D.1.total": 11})
    assert (fresh(first).state, fresh(second).state) == ("answered", "open")


def test_ticked_findings_are_queried_closed_and_reopened(study, client_of, diary):
    client, (one, two, _) = client_of(study.manager), diary.findings.order_by("pk")
    due = timezone.localdate() + timedelta(3)
    send = confirm(client, ticked("raised", [one, two]), due_on=f"{due:%m/%d/%Y}")
    for _ in range(2):
        assert "2 queries are raised on 2 findings" in send()
    rows = rows_of(client)
    assert [row["Query state"] for row in rows] == ["open", "open", ""]
    assert list(rows[0])[-5:] == ["Reason", "Query", "Query state", "Query due", "Rule title"]
    assert (rows[0]["Rule"], rows[0]["Query due"]) == ("large-void", str(due))
    assert rows[0]["Rule title"] == "Void is unusually large"

    send = confirm(client, ticked("closed", diary.findings.all()))
    threads.reply(Act(study.coordinator, "Unread"), two.queries.get(), Move.ANSWER)
    for _ in range(2):
        page = send()
        assert "1 query is closed" in page
        assert "has grown" in page
    counts = {"not-queried": 1, "open": 0, "answered": 1, "closed": 1, "overdue": 0}
    assert {how: len(rows_of(client, f"query={how}")) for how in counts} == counts

    assert "Say what" in confirm(client, ticked("reopened", [one]))()
    assert "has passed" in confirm(client, ticked("reopened", [one]), due_on="01/01/2020")()
    confirm(client, ticked("reopened", [one]), text="Once more")()
    assert one.queries.get().due_on == timezone.localdate() + timedelta(14)
    assert not faults()
    assert "Tick from 1" in client.get("/queries/ticked/?do=closed", follow=True).text
    assert "tick-all" not in client_of(study.coordinator).get(REPORT).text


def test_a_query_is_overdue_while_it_waits_for_the_site(study, client_of, diary):
    then = replace(act(study), at=timezone.now() - timedelta(20))
    (query,) = threads.query_findings(then, [diary.findings.first().pk])
    client, api = client_of(study.coordinator), Program(study.manager)
    assert "tag-overdue" in client.get("/").text
    assert len(rows_of(client, "query=overdue")) == len(api.all("queries?overdue=true")) == 1
    threads.reply(act(study), query, Move.ANSWER)
    assert rows_of(client, "query=overdue") == api.all("queries?overdue=true") == []


def test_answers_are_reviewed_in_turn_with_old_and_new_values(study, client_of, diary):
    first, second, third = query_all(study, diary)
    study.edit(diary, {min(LARGE_VOIDS): 4})
    threads.reply(Act(study.coordinator, "As written"), third, Move.ANSWER)
    client = client_of(study.manager)
    page = client.get("/queries/review/", follow=True)
    assert page.context["query"] == first
    assert "was 40 oz, now 4 oz" in html.fromstring(page.content).text_content()
    url = f"{first.get_absolute_url()}?review"
    assert client.post(url, {"move": "closed", "seen": 2}, follow=True).context["query"] == third
    assert "not closed: 1" in client.get(f"/queries/review/?after={third.pk}", follow=True).text
    assert (fresh(first).state, fresh(second).state) == ("closed", "open")


def test_the_report_prints_whole_with_its_date_and_filters(study, client_of, diary, monkeypatch):
    monkeypatch.setattr(printing, "_AT_ONCE", 2)
    page = client_of(study.manager).get(f"{REPORT}?whole=1&rule=large-void&page=9").getvalue()
    text = html.fromstring(page).text_content()
    assert f"Run on {timezone.localdate():%m/%d/%Y}" in text
    assert "Filters: Rule: Void is unusually large · State: Open." in text
    assert text.count("Void is unusually large") == 4
    assert "End of the report: 3 rows." in text


def test_a_query_on_no_form_is_answered_by_what_it_asks_for(study, client_of):
    her, client = study.sister, client_of(study.manager)
    send = confirm(client, f"{her.get_absolute_url()}queries/new/", topic="F13", text="Where?")
    her = corrections.correct_study_id(act(study), her, "20020077")
    send(), send()
    form = Query.objects.get()
    fact, other = (threads.raise_about(act(study), her, topic) for topic in ("uds_pvr", "F21"))
    for url in ("/", her.get_absolute_url(), form.get_absolute_url(), "/reports/queries/?form=F13"):
        assert "Where?" in client_of(study.coordinator).get(url).text
    assert open_under(study.manager, her)[-2].count == 3

    study.save(f13(A1=her.study_id))
    participants.set_facts(Act(study.coordinator), her, replace(her.facts, uds_pvr=80))
    not_done.mark_not_done(Act(study.coordinator, "Moved away"), her, catalogue.forms["F21"])
    assert [fresh(query).thread.last().corrections[0][1:] for query in (form, fact, other)] == [
        ["missing", "keyed"],
        ["blank", "80"],
        ["missing", "not done"],
    ]
    with pytest.raises(Declined, match="neither a form"):
        threads.raise_about(act(study), her, "F13")
    assert not faults()
    Query.objects.filter(pk=fact.pk).update(topic="f280", due_on=date(2099, 1, 1))
    assert len(faults()) == 2


def test_a_query_on_no_form_obeys_locks_transfers_and_a_corrected_trial(study, client_of):
    her, api = study.sister, Program(study.manager)
    query = threads.raise_about(act(study), her, "F13")
    corrections.transfer(act(study), her, study.other_site)
    assert client_of(study.coordinator).get(query.get_absolute_url()).status_code == 404
    assert not visible_entries(study.coordinator).filter(action="query raised").exists()
    assert query.question in client_of(study.stranger).get("/").text
    corrections.correct_trial(act(study), her, "BE-DRI")
    assert fresh(query).state == "closed"
    locking.lock(act(study), her)
    assert api("GET", f"queries/{query.pk}")["locked"]
    api.fails("POST", f"queries/{query.pk}/reopen", {"text": "So"}, 409, "declined")
    with pytest.raises(Declined, match="locked"):
        threads.raise_about(act(study), her, "f280")


def test_a_blind_keyer_sees_no_query_on_no_form(study):
    record, keyer = study.save(f13(), complete=True).record, colleague(study)
    query = threads.raise_about(act(study, "B4 says 160"), study.sister, "uds_pvr")
    entries = visible_entries(keyer).filter(reason=query.question)
    assert (visible_queries(keyer).count(), entries.count()) == (1, 1)
    choosing.choose(act(study), record, keyer)
    assert (visible_queries(keyer).count(), entries.count()) == (0, 0)


def test_a_query_on_no_form_in_the_api(study):
    api = Program(study.manager)
    body = {"participant": study.sister.study_id, "about": "F21", "text": "Where?", "after_id": 0}
    for _ in range(2):
        made = api("POST", "participant-queries", body | {"due_on": "2099-01-31"}, 201)
    assert (made["about"], made["form_id"], made["due_on"]) == ("F21", None, "2099-01-31")
    assert api.all(f"queries?participant={study.sister}&form=F21") == [made]
    for fault in ({"about": "F206"}, {"about": "f22", "due_on": "2020-01-01"}):
        api.fails("POST", "participant-queries", body | fault, 409, "declined")
    study.save(f21(), study.manager)
    assert api("GET", f"queries/{made['id']}")["state"] == "answered"
