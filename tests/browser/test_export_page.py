"""The export page on a laptop's screen."""

from playwright.sync_api import expect


def test_download_is_in_sight_without_scrolling(study, open_as, live_server):
    page = open_as(study.manager)
    page.goto(f"{live_server.url}/export/")
    expect(page.get_by_role("button", name="Download")).to_be_in_viewport(ratio=1)
