"""A scan beside the entry screen."""

from playwright.sync_api import expect

from tests.browser.keying import cell, focused, values
from tests.documents import SISTER_ID
from tests.scans import pdf
from uitn.jobs.worker import run_waiting


def test_she_attaches_a_scan_and_works_it_without_leaving_her_item(study, open_as):
    page = open_as(study.coordinator)
    page.goto(f"/participants/{SISTER_ID}/")
    page.get_by_role("link", name="Attach a scan").first.click()
    page.set_input_files(
        "#files", {"name": "a.pdf", "mimeType": "application/pdf", "buffer": pdf()}
    )
    page.check("#covered")
    page.get_by_role("button", name="Attach").click()
    page.get_by_role("link", name="Key F13").click()
    expect(page.locator("#source-absent")).to_contain_text("not ready yet")
    run_waiting()
    paper = page.wait_for_selector(".source-paper.fitted")
    upright = paper.bounding_box()

    cell(page, "B3").focus()
    page.keyboard.type("30")
    typed = values(page)
    for key in "wrsgb":
        page.keyboard.press(f"Alt+{key}")
    expect(page.locator("#source-place")).to_have_text("Page 2 of 2")
    turned = paper.bounding_box()
    assert upright["height"] > upright["width"]
    assert turned["width"] > max(turned["height"], 1.3 * upright["width"])
    assert turned["x"] < upright["x"]
    page.get_by_role("button", name="Previous page").click()
    expect(page.locator("#source-place")).to_have_text("Page 1 of 2")
    page.keyboard.press("Alt+v")
    expect(page.locator(".source-view")).to_be_hidden()
    page.get_by_role("button", name="Show the source").click()
    expect(page.locator(".source-view")).to_be_visible()
    assert (focused(page), values(page)) == ("B3", typed)
