"""Settling rows that have shifted, and finding work that the home page has no room for."""

from playwright.sync_api import expect

from tests.browser.test_desk import follow, press, says
from tests.documents import changed, f13, f206
from tests.twice import colleague, keyed_twice, waiting
from uitn.audit.trail import Act
from uitn.records import corrections, locking
from uitn.review.queries import threads


def test_a_difference_after_an_omitted_day_is_settled_on_its_own_day(study, open_as):
    second = changed(f206(), {"D.4.pads": 5})
    del second["D"][1]
    entry = keyed_twice(study, f206(), second)
    page = open_as(study.manager)
    follow(page, str(entry))
    page.get_by_role("row", name="Day 2 (03/03/2005)").get_by_label("First entry").check()
    place = "Day 4 (03/05/2005; day 3 in the second entry), D4d iii"
    page.get_by_label(f"Another value for {place}").fill("4")
    press(page, "Settle the differences")
    says(page, place)
    assert [day["pads"] for day in study.document(entry.record)["D"]] == [2, 2, 2, 4, 2, 2, 2]


def test_the_thirteenth_second_entry_and_one_that_a_transfer_strands(study, open_as):
    keyer, people = colleague(study), [study.enrol(f"020001{n:02}", "SISTEr") for n in range(13)]
    entries = [waiting(study, f13(A1=her.study_id), keyer) for her in people]
    page = open_as(keyer)
    expect(page.get_by_role("listitem").filter(has_text="a second time")).to_contain_text("13")
    follow(page, "Forms to key a second time")
    follow(page, f"Key {entries[-1].record} again")
    says(page, "Second entry of")

    corrections.transfer(Act(study.manager, "She moved"), people[0], study.other_site)
    page = open_as(study.manager)
    says(page, "Needs another keyer")
    follow(page, str(entries[0]))
    follow(page, "Reassign…")
    page.get_by_label("Who keys it?").select_option(str(study.stranger.pk))
    press(page, "Name the keyer")
    says(page, f"{study.stranger} is to key")


def test_an_answer_whose_reply_was_lost_and_a_query_under_a_lock(study, open_as):
    record, act = study.save(f13()).record, Act(study.manager, "Sure?")
    query, other = (threads.raise_query(act, record, "", key) for key in ("B3", "B4"))
    page = open_as(study.coordinator)
    follow(page, str(query))
    page.get_by_label("Message").fill("Yes")
    threads.reply(Act(study.coordinator, "Yes"), query, threads.Move.ANSWER)  # It got through.
    press(page, "Send the answer")
    says(page, f"{query} is answered.")
    assert query.thread.count() == 2

    locking.lock(act, study.sister)
    page.goto("/")
    expect(page.get_by_role("link", name=str(other))).to_have_count(0)
    follow(page, "Queries to answer")
    says(page, "Under a lock, and so read-only: 1")
    expect(page.get_by_role("link", name=str(other))).to_have_count(0)
