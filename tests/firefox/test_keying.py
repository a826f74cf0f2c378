"""A diary keyed in Firefox, and what browsers are known to do differently."""

import pytest

from tests import documents
from tests.browser.keying import (
    budgeted_keys,
    focused,
    key_her_week,
    keyed,
    move_about,
    open_screen,
    stored_as,
    values,
)
from tests.screens import new_url
from uitn.records.models import Record

DRAFT_SAVED = '#draft-status[data-state="saved"]'
# Nothing lies over the item in hand, such as a bar, and it is within the window.
IN_SIGHT = """((item, { x, y, width, height } = item.getBoundingClientRect()) =>
    document.elementFromPoint(x + width / 2, y + height / 2) === item)(document.activeElement)"""


@pytest.fixture
def diary(study, page):
    return open_screen(page, study.save(documents.f206()).record.url("edit-form"))


def retype(page, path, keys):
    page.focus(f'[name="{path}"]')
    page.keyboard.press("Control+a")
    page.keyboard.type(keys)


def test_a_whole_diary_is_keyed_and_completed(page):
    document = documents.f206(events=15)
    open_screen(page, new_url(document)).keyboard.type(budgeted_keys(document) + "\n\n")
    page.wait_for_selector("#guide", "Press Space")
    assert not Record.objects.exists()
    page.keyboard.press("Space")
    page.wait_for_selector("main", "is saved and complete")
    assert Record.objects.get().status == "complete"
    assert stored_as(document)


def test_typing_goes_on_through_a_save_and_a_reload(page):
    document = documents.f206(events=2)
    *first, rest = budgeted_keys(document).split("\n", 40)
    open_screen(page, new_url(document)).keyboard.type(keyed(*first[:20]))
    page.keyboard.press("Control+s")
    page.keyboard.type(keyed(*first[20:]))
    page.wait_for_function("location.pathname.endsWith('/edit/')")
    page.wait_for_selector(DRAFT_SAVED)
    place = focused(page)
    page.reload()
    page.wait_for_selector("#entry.live")
    assert focused(page) == place
    page.keyboard.type(rest)
    page.keyboard.press("Control+Enter")
    page.wait_for_selector("main", "is saved and complete")
    assert stored_as(document)


def test_a_reload_leaves_each_value_in_its_row(diary):
    """Firefox refills a reloaded page's fields by their place, unless it is told not to."""
    diary.focus('[name="D.1.events.1.time"]')
    diary.keyboard.press("Alt+i")
    diary.keyboard.type("7:01 AM\n1\nnot a number")
    diary.wait_for_selector(DRAFT_SAVED)
    typed = values(diary)
    diary.reload()
    diary.wait_for_selector("#entry.live")
    assert values(diary) == typed
    assert typed["D.1.events.1.time"] == "7:01 AM"


def test_keys_move_about_and_the_item_stays_in_sight(diary):
    move_about(diary)
    for day in (7, 1, 5, 2):
        diary.keyboard.press(f"Alt+{day}")
        assert focused(diary) == f"D.{day}.date"
        diary.wait_for_function(IN_SIGHT)
    for keys in ("Enter", "Shift+Tab"):
        for _ in range(40):
            diary.keyboard.press(keys)
            diary.wait_for_function(IN_SIGHT)


def test_rows_are_removed_restored_and_skipped(diary):
    before = values(diary)
    diary.focus('[name="D.1.events.2.time"]')
    diary.keyboard.press("Alt+x")
    assert "D.1.events.3.time" not in values(diary)
    diary.keyboard.press("Control+z")
    assert values(diary) == before
    retype(diary, "D.1.rated", "2\n")
    diary.wait_for_selector("#live-findings", "asked only when D1bb is 1")
    diary.keyboard.press("Alt+k")
    diary.focus('[name="D.1.events.2.type"]')
    diary.keyboard.press("Tab")
    assert focused(diary) == "D.1.events.2.voided"
    diary.keyboard.press("Alt+z")
    assert values(diary) == before | {"D.1.rated": "2"}


def test_a_live_check_respells_a_value_and_leads_to_a_finding(diary):
    retype(diary, "D.6.pads", "zz\n")
    retype(diary, "D.1.events.2.voided", "250 ml\n")
    diary.wait_for_selector('[name="D.6.pads"][aria-invalid="true"]')
    diary.wait_for_function("document.forms.entry['D.1.events.2.voided'].value === '8'")
    for _ in range(diary.evaluate("document.querySelectorAll('#live-findings li').length")):
        if focused(diary) != "D.6.pads":
            diary.keyboard.press("Alt+n")
    assert focused(diary) == "D.6.pads"
    diary.wait_for_function(IN_SIGHT)


def test_help_opens_at_the_item_and_gives_the_focus_back(diary):
    path = "D.3.events.1.accident"
    diary.focus(f'[name="{path}"]')
    for key, words in (("?", "Next finding"), ("F1", "Attachment A")):
        diary.keyboard.press(key)
        diary.wait_for_selector("dialog[open]", words)
        diary.keyboard.press("Escape")
        assert focused(diary) == path
    diary.keyboard.press("F1")
    diary.click('#help-codes [value="3"]')
    assert (focused(diary), values(diary)[path]) == (path, "3")
    diary.click('#guide [value="2"]')
    assert (focused(diary), values(diary)[path]) == (path, "2")


def test_a_block_is_pasted_from_the_clipboard(diary):
    diary.evaluate("document.forms.entry.E8.value = '6:00 PM\\t1\\n7:00 PM\\t1'")
    diary.focus("[name=E8]")
    for keys in ("Control+a", "Control+x"):
        diary.keyboard.press(keys)
    diary.focus('[name="D.1.events.4.time"]')
    diary.keyboard.press("Control+v")
    assert [values(diary)[f"D.1.events.{row}.time"] for row in (4, 5)] == ["6:00 PM", "7:00 PM"]


def test_a_patients_diary_becomes_a_complete_form(study, page):
    key_her_week(open_screen(page, "/participants/01000001/f206/abstract/"))
    page.keyboard.type(keyed("", "1", ""))
    page.wait_for_selector(".entry-side .live-summary", "7 accidents: 6 stress, 1 other")
    page.keyboard.press("Control+Enter")
    page.wait_for_selector("#entry.live #declined", "1 question must be settled")
    retype(page, "days.1.lines.2.accident", "1")
    page.keyboard.press("Control+Enter")
    page.wait_for_selector(".record-facts", "holds 7 accidents")
    record = study.be_dri.records.get()
    assert (record.status, record.eligibility) == ("complete", "eligible")
    assert [study.document(record)[key] for key in ("E1", "E2")] == [1, 6]


def test_the_key_of_a_day_that_is_not_there_changes_no_tab(page):
    """On Linux the browser would go to that tab, and the typing would go with it."""
    open_screen(page, new_url(documents.f206()))
    page.evaluate("addEventListener('keydown', (key) => { window.taken = key.defaultPrevented; })")
    page.keyboard.press("Alt+7")
    assert (focused(page), page.evaluate("window.taken")) == ("A3", True)
