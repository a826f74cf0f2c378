"""What the headers make a browser do."""

from playwright.sync_api import expect

from tests import documents
from tests.browser import chromium
from tests.browser.keying import cell, draft_is, open_screen, values
from tests.screens import new_url


def test_an_inline_script_or_style_is_blocked_and_noticed(db, browser, live_server):
    noted = []
    with browser.new_context() as context:
        chromium.note_violations(context, noted)
        page = context.new_page()
        page.goto(f"{live_server.url}/accounts/login/")
        slipped_in = '<p id="x" style="width: 7px" onclick="this.remove()">Text</p>'
        page.evaluate("html => document.body.insertAdjacentHTML('afterbegin', html)", slipped_in)
        page.click("#x")
        expect(page.locator("#x")).not_to_have_css("width", "7px")
    assert len(noted) == 2


def test_back_brings_her_typing_but_nothing_once_she_has_logged_out(study, open_as):
    page = open_screen(open_as(study.coordinator), new_url(documents.f13()))
    cell(page, "B3").fill("not a number")
    cell(page, "B4").fill("55")
    draft_is(page, "saved")
    typed = values(page)
    page.goto("/")
    page.go_back()
    page.wait_for_selector("#entry.live")
    assert values(page) == typed

    page.goto(study.sister.get_absolute_url())
    page.get_by_role("button", name="Log out").click()
    page.wait_for_url("**/login/")
    page.go_back()
    page.wait_for_url(lambda url: "/login/?next=" in url)
    expect(page.locator("main")).not_to_contain_text(study.sister.study_id)
