"""A data manager's week: tick, query, review and print."""

from playwright.sync_api import expect

from tests.browser.test_desk import follow, press, says
from tests.documents import changed, f206
from uitn.review.queries.models import Query


def test_ticked_findings_are_queried_and_their_answers_reviewed(study, open_as):
    record = study.save(changed(f206(), {"D.1.urge": 9, "D.2.events.2.voided": 40})).record
    page = open_as(study.manager)
    page.goto("/reports/edit-checks/")
    page.get_by_label("Tick every row on this page").check()
    says(page, "With 3 ticked rows")
    press(page, "Query…")
    press(page, "Raise 2 queries")
    says(page, "2 queries are raised on 3 findings")

    study.edit(record, {"D.1.urge": f206()["D"][0]["urge"]})
    follow(page, "Review the answers")
    says(page, "was 9, now")
    press(page, "Close and go on")
    says(page, "No answer awaits you")
    assert list(Query.objects.order_by("pk").values_list("state", flat=True)) == ["closed", "open"]

    page.goto("/reports/edit-checks/?query=open")
    follow(page, "Print…")
    expect(page.get_by_role("button", name="Print")).to_be_visible()
    page.emulate_media(media="print")
    says(page, "Query: Open")
    says(page, "End of the report: 1 row.")
