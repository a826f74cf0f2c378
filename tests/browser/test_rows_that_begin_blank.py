import pytest
from playwright.sync_api import expect

from tests.browser.keying import cell, focused, open_screen, values


@pytest.fixture
def page(study, open_as):
    page = open_screen(open_as(study.coordinator), "/participants/01000001/f206/abstract/")
    cell(page, "days.1.date").focus()
    page.keyboard.type("3/2/05\n1\n630a\n")
    return page


def test_a_line_may_begin_in_any_column(page):
    columns = ("void_time", "accident_time", "urgency", "voided", "leaked", "reason")
    expected = {}
    for number, text in enumerate(("7:00 AM", "9:00 AM", "2", "8", "1", "why?"), 1):
        # A reason asks for its type too.
        page.keyboard.type("\n" * (number - 1) + text + "\n" * (7 - number + (number == 6)))
        expected[f"days.1.lines.{number}.{columns[number - 1]}"] = text
    assert {path: text for path, text in values(page).items() if ".lines." in path} == expected
    assert focused(page) == "days.1.lines.7.void_time"
    assert not {"days.1.bed", "days.1.pads", "days.1.diapers"} & values(page).keys()


def test_an_empty_line_is_left_at_its_end_or_by_one_key(page):
    first = cell(page, "days.1.lines.1.void_time")
    expect(first).to_have_attribute("placeholder", "↓ leaves")
    page.keyboard.press("ArrowDown")
    assert focused(page) == "days.1.bed"
    expect(first).not_to_have_attribute("placeholder", "↓ leaves")
    first.focus()
    page.keyboard.press("Alt+i")
    page.keyboard.type("\n" * 6)
    assert focused(page) == "days.1.bed"
