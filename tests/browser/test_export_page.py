"""The export page on a laptop's screen."""

from playwright.sync_api import expect


def test_download_is_in_sight_without_scrolling(study, open_as, live_server):
    page = open_as(study.manager)
    page.goto(f"{live_server.url}/export/")
    expect(page.get_by_role("button", name="Download")).to_be_in_viewport(ratio=1)


def test_a_good_download_takes_an_old_error_away(study, open_as):
    page = open_as(study.manager)
    page.goto("/export/")
    page.check("[name=alone]")
    page.get_by_role("button", name="Download").click()
    expect(page.get_by_role("alert")).to_contain_text("comes only as a zip")
    page.uncheck("[name=alone]")
    with page.expect_download():
        page.get_by_role("button", name="Download").click()
    expect(page.get_by_role("alert")).to_have_count(0)
