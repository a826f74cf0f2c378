from playwright.sync_api import expect

from tests import documents
from tests.browser.keying import cell, draft_is, open_screen


def test_help_codes_to_click_and_numbers_that_follow_their_day(study, open_as):
    record = study.save(documents.f206()).record
    page = open_screen(open_as(study.coordinator), record.url("edit-form"))
    kind = cell(page, "D.3.events.1.accident")
    kind.focus()
    page.keyboard.press("F1")
    dialog = page.get_by_role("dialog", name="D3c vi Type of accident")
    expect(dialog).to_contain_text("Attachment A")
    dialog.get_by_role("button", name="3 Other").click()
    expect(dialog).to_be_hidden()
    expect(kind).to_have_value("3")
    expect(kind).to_be_focused()

    for path, says in {"time": "725a for 7:25 AM", "voided": "The unit is oz."}.items():
        cell(page, f"D.1.events.1.{path}").focus()
        page.keyboard.press("F1")
        expect(page.locator("#item-help")).to_contain_text(says)
        page.keyboard.press("Escape")

    rated = cell(page, "D.3.rated")
    rated.focus()
    page.locator("#guide").get_by_role("button", name="1 Yes").click()
    expect(rated).to_have_value("1")
    expect(rated).to_be_focused()
    draft_is(page, "saved")

    page.get_by_role("button", name="Remove Day 2", exact=True).click()
    day = page.locator(".block").nth(1)
    expect(day).to_contain_text("D2e v Total")
    expect(day).not_to_contain_text("D3e v")
