import pytest
from playwright.sync_api import expect

from tests import documents
from tests.browser.keying import cell, draft_is, focused, open_screen, values
from tests.factories import certified_staff
from tests.screens import new_url

PLACES = """[...document.querySelectorAll("#entry [id^=item-]")]
              .map((element) => element.getBoundingClientRect().top + scrollY)"""


@pytest.fixture
def page(study, open_as):
    return open_screen(open_as(study.coordinator), new_url(documents.f216()))


def test_leaving_a_field_shows_how_it_was_read(page):
    cell(page, "C1_drinks.1.time").focus()
    page.keyboard.type("725a\n250 ml\n")
    expect(cell(page, "C1_drinks.1.time")).to_have_value("7:25 AM")
    expect(cell(page, "C1_drinks.1.oz")).to_have_value("8")
    assert focused(page) == "C1_drinks.2.time"
    cell(page, "E7").fill("2")
    expect(page.locator('[name="E7"] + .meaning')).to_have_text("Invalid")


def test_a_finding_moves_neither_the_focus_nor_the_page(study, open_as):
    record = study.save(documents.f206()).record
    page = open_screen(open_as(study.coordinator), record.url("edit-form"))
    before = page.evaluate(PLACES)
    for path in ("A3", "D.1.wake", "D.1.events.1.time"):
        cell(page, path).fill("a long piece of nonsense, 7:25")
    page.keyboard.press("Enter")
    expect(page.locator("#live-findings li")).to_have_count(3)
    expect(cell(page, "A3")).to_have_attribute("aria-invalid", "true")
    assert (focused(page), page.evaluate(PLACES)) == ("D.1.events.1.type", before)
    page.keyboard.press("Alt+n")
    assert focused(page) == "D.1.wake"


def test_a_late_answer_never_overwrites_newer_typing(page):
    held = []
    page.route("**/new/", lambda route: held.append(route))
    page.keyboard.type("3/1/05\n")
    while not held:
        page.wait_for_timeout(20)
    cell(page, "A3").fill("3/2/0")
    cell(page, "A5").focus()
    held[0].continue_()
    while len(held) < 2:
        page.wait_for_timeout(20)
    assert values(page)["A3"] == "3/2/0"


def test_items_not_yet_reached_are_not_nagged_about(page):
    page.keyboard.type("6/15/05\njd\n5/31/05\n\n6/1/05\n6/7/05\n2\n7\n6/1/05\n7a\n8\n\n01010101\n")
    page.keyboard.type("6/1/05\n1\n1\n7")
    draft_is(page, "saved")
    listed = page.locator("#live-findings li").all_inner_texts()
    assert [text.split(":")[0] for text in listed] == ["A1", "A6"]


def test_a_count_is_shown_only_once_a_keyed_tally_differs(page):
    cell(page, "D.1.date").focus()
    page.keyboard.type("6/1/05\n2\n2\n7a\n2\n1\n1\n8a\n1\n9a\n2\n1\n1\n\n6a\n10p\n1\n0\n")
    draft_is(page, "saved")
    assert "the rows hold" not in page.locator("#entry").inner_text()
    page.keyboard.type("3\n")
    expect(page.locator("#live-findings")).to_contain_text("3 urge accidents; the rows hold 2")
    expect(page.locator("tr.counted > th")).to_have_text(["1", "3"])


def test_an_unreadable_value_beeps_only_if_she_wants_that(page):
    page.evaluate(
        """window.beeps = 0;
           Object.assign(OscillatorNode.prototype, { start() { window.beeps++; }, stop() {} }); 0"""
    )
    page.keyboard.type("x\n")
    expect(page.locator("#live-findings")).to_contain_text("A3")
    page.get_by_label("Beep if unreadable").check()
    cell(page, "A4").focus()
    page.keyboard.type("1\n")
    expect(page.locator("#live-findings")).to_contain_text("A4")
    assert page.evaluate("window.beeps") == 1


def test_she_is_asked_which_namesake_as_she_types(study, page):
    other = certified_staff("J-D", study.site)
    page.keyboard.type("6/15/05\njd\n")
    expect(page.locator("#live-findings")).to_contain_text("ambiguous")
    page.get_by_label("A4: which person?").select_option(str(other.pk))
    expect(page.locator("#live-findings")).not_to_contain_text("ambiguous")
