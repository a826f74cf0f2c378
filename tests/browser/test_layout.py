"""What fits where: home on a laptop, a day's rows beside its tally, and a diary on a phone."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.browser.keying import open_screen
from tests.browser.test_accessibility import violations
from tests.documents import changed, f21, f206
from tests.factories import AccountFactory
from uitn.audit.trail import Act
from uitn.review.queries.threads import raise_query


def test_a_full_home_page_fits_two_screens_and_nothing_in_the_bars_wraps(study, open_as):
    for n in range(15):
        study_id = study.enrol(f"020001{n:02}", "SISTEr").study_id
        record = study.save(
            f21(A1=study_id, **({"B18": None} if n % 2 else {})), complete=not n % 2
        )
        raise_query(Act(study.manager, "Is this right? " * 30), record.record, "", "B18")
    roles = ("coordinator", "investigator", "data_manager", "administrator")
    page = open_as(AccountFactory(**{f"is_{role}": True for role in roles}))
    assert page.locator(".next-steps tbody tr").count() > 10
    assert page.evaluate("document.documentElement.scrollHeight") <= 2 * 768
    assert page.locator(".masthead-row").bounding_box()["height"] < 60
    assert violations(page) == []
    page.locator(".menu summary").first.click()
    page.get_by_label("Main").get_by_role("link", name="Form status grid").click()
    page.wait_for_url("**/grid/")
    assert violations(page) == []
    page.goto("/reports/queries/")
    assert page.locator(".report-tabs").bounding_box()["height"] < 80


@pytest.mark.parametrize("route", ["record", "edit-form"])
def test_a_link_to_a_tally_keeps_the_rows_of_its_day_in_sight(study, open_as, route):
    record = study.save(changed(f206(events=10), {"D.3.urge": 9})).record
    page = open_as(study.coordinator)
    page.goto(f"{record.url(route)}#item-D.3.urge")
    for path in ("events.1.time", "events.10.time", "urge"):
        expect(page.locator(f'[id="item-D.3.{path}"]')).to_be_in_viewport(ratio=0.9)


def test_the_patients_diary_is_keyed_on_a_phone(study, open_as):
    page = open_as(study.coordinator)
    page.set_viewport_size({"width": 390, "height": 844})
    open_screen(page, reverse("new-diary", args=["01000001", "f206"]))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    last = page.get_by_label("Day 1, line 1, Reason")
    last.focus()
    expect(last).to_be_in_viewport()
    expect(page.locator("[data-finish]")).to_be_in_viewport(ratio=1)


def test_the_menus_close_and_the_bar_marks_where_you_are(study, open_as):
    page = open_as(study.manager)
    menu, opened = page.locator(".menu summary").first, page.locator(".menu[open]")
    menu.click()
    page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    expect(opened).to_have_count(0)
    expect(menu).to_be_focused()
    for elsewhere in (lambda: page.mouse.click(5, 400), page.get_by_role("searchbox").focus):
        menu.click()
        expect(opened).to_have_count(1)
        elsewhere()
        expect(opened).to_have_count(0)
    page.mouse.move(0, 700)
    underlined = """(all) => all
        .filter((each) => getComputedStyle(each).borderBottomColor !== "rgba(0, 0, 0, 0)")
        .map((each) => each.textContent)"""
    under = {"freezes": "Data", "archive": "Data", "print": "Data", "closeout": "Study"}
    for route, name in under.items():
        page.goto(reverse(route))
        assert page.locator(".masthead nav > a, .menu summary").evaluate_all(underlined) == [name]
    page.goto(reverse("form-grid"))
    expect(page.get_by_label("Eligibility")).to_be_visible()
    expect(page.locator(".empty")).to_have_count(0)
    page.goto("/reports/edit-checks/")
    field, button = (
        page.get_by_label("Query", exact=True),
        page.get_by_role("button", name="Filter"),
    )
    field, button = field.bounding_box(), button.bounding_box()
    assert button["y"] - field["y"] - field["height"] < 20
