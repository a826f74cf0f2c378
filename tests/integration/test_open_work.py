"""Each piece of open work is on the home page of someone who may do it, or a link away."""

import html
import re
from datetime import timedelta

import pytest
from django.utils import timezone

from tests.documents import SISTER_ID, f13, f21
from tests.factories import AccountFactory
from tests.programs import Program
from tests.twice import colleague, keyed_twice, waiting
from uitn.audit.trail import Act
from uitn.records import corrections, locking
from uitn.records.models import Standing
from uitn.review.double_entry import choosing
from uitn.review.queries import threads
from uitn.review.queries.states import Move
from uitn.web import paging

# The links on the home page that are not worded as their lists' headings.
LINKS = {
    "Double entry": "Second entries to assign or settle",
    "Answered queries": "Answered queries to review",
    "Newest errors and warnings": "Errors and warnings to settle",
}


def link_to(client, heading):
    """With what stands beside it, which is its count if it is a list of work."""
    pattern = rf'<li><a href="([^"]+)">{LINKS.get(heading, heading)}</a>(.*?)</li>'
    return re.search(pattern, client.get("/").text)


def panel(client, heading):
    page = client.get(link_to(client, heading)[1]).text
    return next((each for each in page.split("<section") if f"<h2>{heading}</h2>" in each), "")


def whole_list(client, heading, count):
    """Follow its link from home, and then each "Next"."""
    link, pages = link_to(client, heading), ""
    assert not link[2] or f">{count}<" in link[2], heading
    while link:
        shown = client.get("/" + html.unescape(link[1]).lstrip("/")).text
        link, pages = re.search(r'rel="next" href="([^"]+)"', shown), pages + shown
        assert f" of {count}</span>" in shown, heading
    return pages


def lock(study, what, record):
    act = Act(study.manager, "The end")
    if what == "form":
        locking.lock_form(act, record)
    else:
        locking.lock(act, record.participant if what == "participant" else None)


@pytest.mark.parametrize("change", ["transfer", "move", "deactivation", "role", "site"])
def test_a_second_entry_whose_keyer_cannot_key_it_goes_to_a_manager(study, client_of, change):
    entry, act, manager = waiting(study, f13()), Act(study.manager, "So"), client_of(study.manager)
    keyer = entry.keyer
    assert not panel(manager, "Double entry")
    if change == "transfer":
        corrections.transfer(act, study.sister, study.other_site)
    elif change == "move":
        target = study.enrol("02000002", "SISTEr", study.other_site)
        corrections.move_form(act, entry.record, target)
    elif change == "site":
        keyer.sites.set([study.other_site])
    else:
        keyer.is_active, keyer.is_coordinator = change == "role", change != "role"
        keyer.is_investigator = True
        keyer.save()
    shown = panel(manager, "Double entry")
    assert entry.get_absolute_url() in shown
    assert "Needs another keyer" in shown
    assert entry.get_absolute_url() in manager.get("/").text
    assert "Needs another keyer" in manager.get("/reports/second-entries/").text

    other = AccountFactory(is_data_manager=True)
    choosing.name_keyer(act, entry, other)
    assert not panel(manager, "Double entry")
    assert "second-entry/key/" in panel(client_of(other), "Forms to key a second time")


def test_each_cut_list_has_its_count_and_a_way_to_the_rest(study, client_of, monkeypatch):
    monkeypatch.setattr(paging.page_of, "__defaults__", (10,))
    keyer, act = colleague(study), Act(study.manager, "Is this right?")
    people = [study.enrol(f"020001{n:02}", "SISTEr") for n in range(13)]
    entries = [waiting(study, f13(A1=her.study_id), keyer) for her in people]
    records = [entry.record for entry in entries]
    unfinished = [study.save(f21(A1=her.study_id, B18=None)).record for her in people[:7]]
    queries = [threads.raise_query(act, record, "", "B3") for record in records]
    findings = [found for each in unfinished for found in each.findings.filter(state="open")]
    blocking = [each for each in findings if each.blocks]
    Standing.objects.filter(participant__in=people).update(
        eligibility="eligible", good_until=timezone.localdate() + timedelta(5)
    )

    def check(user, heading, things, url=lambda thing: thing.get_absolute_url()):
        listed = whole_list(client_of(user), heading, len(things))
        assert not [thing for thing in things if f'href="{url(thing)}"' not in listed], heading

    check(keyer, "Forms to key a second time", records, lambda each: each.url("key-again"))
    check(study.investigator, "Forms to sign", records, lambda each: each.url("sign-form"))
    check(study.investigator, "Recently completed forms", records)
    check(study.coordinator, "Queries to answer", queries)
    check(study.coordinator, "Forms to finish", unfinished)
    check(study.coordinator, "Newest errors and warnings", blocking)
    check(study.coordinator, "Your recent work", records + unfinished)
    check(study.coordinator, "Diaries about to expire", people)

    keyer.sites.clear()
    for query in queries:
        threads.reply(Act(study.coordinator, "Yes"), query, Move.ANSWER)
    check(study.manager, "Double entry", entries)
    check(study.manager, "Answered queries", queries)
    for her in people:
        locking.lock(act, her)
    check(study.manager, "Signatures and locks", people)


def test_a_list_that_is_not_hers_shows_the_home_page(study, client_of):
    study.save(f13(), complete=True)
    for name in ("forms_to_sign", "totals", "\0"):
        page = client_of(study.coordinator).get("/", {"list": name}).text
        assert "Your home page has no such list" in page
        assert "Forms to finish" in page
        assert "Forms to sign" not in page


def test_a_manager_is_shown_the_open_queries_that_no_coordinator_can_answer(study, client_of):
    record = study.save(f13()).record
    query = threads.raise_query(Act(study.manager, "Sure?"), record, "", "B3")
    manager = client_of(study.manager)
    assert query.get_absolute_url() not in manager.get("/").text
    study.coordinator.sites.clear()
    assert query.get_absolute_url() in panel(manager, "Queries with no coordinator to answer")


@pytest.mark.parametrize("locked", ["form", "participant", "study"])
def test_a_locked_query_is_not_one_to_answer_or_close(study, client_of, locked):
    record, act = study.save(f13(), complete=True).record, Act(study.manager, "Sure?")
    asked, answered = (threads.raise_query(act, record, "", key) for key in ("B3", "B4"))
    threads.reply(Act(study.coordinator, "Yes"), answered, Move.ANSWER)
    lists = [
        (client_of(study.coordinator), "Queries to answer", asked),
        (client_of(study.manager), "Answered queries", answered),
    ]
    api = Program(study.coordinator)
    assert all(query.get_absolute_url() in panel(who, heading) for who, heading, query in lists)
    assert [each["locked"] for each in api.all("queries")] == [False, False]
    lock(study, locked, record)
    for client, heading, query in lists:
        assert query.get_absolute_url() not in panel(client, heading) + client.get("/").text
        assert "Under a lock, and so read-only: 1" in panel(client, heading)
        assert client.get("/reports/queries/").text.count("Locked, so read-only") == 2
    assert [each["locked"] for each in api.all("queries")] == [True, True]


def test_other_work_under_a_lock_is_not_offered_as_if_it_could_be_done(study, client_of):
    entry, other = waiting(study, f13()), study.enrol("02000002", "SISTEr")
    keyed_twice(study, f13(A1=other.study_id), f13(A1=other.study_id, B3=250))
    unfinished = study.save(f21()).record
    lock(study, "study", entry.record)
    assert "tag-locked" in panel(client_of(entry.keyer), "Forms to key a second time")
    assert "tag-locked" in panel(client_of(study.manager), "Double entry")
    assert entry.record.url("key-again") not in client_of(entry.keyer).get("/").text
    shown = panel(client_of(study.coordinator), "Forms to finish")
    assert unfinished.get_absolute_url() not in shown


def test_a_moved_form_takes_its_queries_and_second_entries_along_in_the_trail(study, client_of):
    act = Act(study.manager, "Sure?")
    record = keyed_twice(study, f13(), f13()).record
    threads.raise_query(act, record, "", "B3")
    threads.raise_query(act, study.save(f21()).record, "", "B18")
    near = study.enrol("02000002", "SISTEr")
    far = study.enrol("02000003", "SISTEr", study.other_site)
    corrections.move_form(act, record, near)
    threads.raise_query(act, record, "", "B4")
    corrections.move_form(act, record, far)

    def of_the_form(user, **filters):
        rows = client_of(user).get("/audit/", filters).context["rows"]
        return sorted(row.entry.action for row in rows if row.entry.subject_id == str(record.pk))

    everything = of_the_form(study.manager)
    assert everything.count("query raised") == 2
    assert "second entry keyed" in everything
    assert of_the_form(study.stranger, participant=far.study_id) == everything
    assert not of_the_form(study.coordinator)
    for left in (SISTER_ID, near.study_id):
        assert not of_the_form(study.manager, participant=left)
    stayed = client_of(study.manager).get("/audit/", {"participant": SISTER_ID}).text
    assert "on F21 of" in stayed
    page = client_of(study.stranger).get("/audit/").text
    assert page.count(f"The form is now under {far}") == len(everything) - 1


def test_a_query_that_is_hidden_from_the_only_coordinator_is_on_the_managers_home(study, client_of):
    record = study.save(f13(), user=study.manager, complete=True).record
    link = threads.raise_query(Act(study.manager, "Is it so?"), record, "", "B3").get_absolute_url()
    assert link not in client_of(study.manager).get("/").text
    choosing.choose(Act(study.manager), record, study.coordinator)
    assert link not in client_of(study.coordinator).get("/").text
    assert link in client_of(study.manager).get("/").text
