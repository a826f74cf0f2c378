"""A slip that only the source shows, from the scan to the figure in the report."""

from playwright.sync_api import expect

from tests.browser.keying import cell
from tests.browser.test_accessibility import violations
from tests.browser.test_desk import follow, key, press, says
from tests.documents import SISTER_ID, f13
from tests.scans import pdf
from uitn.jobs.worker import run_waiting
from uitn.records import storage
from uitn.records.models import Record


def shows_the_scan(page):
    expect(page.locator(".source-paper.fitted img")).to_be_visible()


def test_a_slip_from_the_scan_to_the_report(study, open_as):
    # The paper says 250.
    coordinator = open_as(study.coordinator)
    coordinator.goto(f"/participants/{SISTER_ID}/")
    follow(coordinator, "Attach a scan")
    scan = {"name": "f13.pdf", "mimeType": "application/pdf", "buffer": pdf(1)}
    coordinator.set_input_files("#files", scan)
    coordinator.check("#covered")
    press(coordinator, "Attach")
    run_waiting()
    follow(coordinator, "Key F13")
    shows_the_scan(coordinator)
    key(coordinator, f13(B3=205))
    says(coordinator, "is saved and complete")

    monitor = open_as(study.monitor)
    follow(monitor, "Draw a sample")
    assert violations(monitor) == []
    press(monitor, "Draw the sample")
    follow(monitor, "F13")
    shows_the_scan(monitor)
    monitor.get_by_label("B3 differs from the source").check()
    monitor.get_by_label("What the source has for B3", exact=True).fill("250")
    assert violations(monitor) == []
    press(monitor, "Query the ticked values")
    says(monitor, "differs from its source in 1 queried value")

    record = Record.objects.get()
    query = record.queries.get().get_absolute_url()
    coordinator.goto("/")
    with coordinator.expect_event("load"):
        coordinator.locator(f'a[href="{query}"]').click()
    says(coordinator, "the form has 205, and the source has 250")
    shows_the_scan(coordinator)
    follow(coordinator, "Correct the value")
    coordinator.wait_for_selector("#entry.live")
    cell(coordinator, "B3").fill("250")
    coordinator.get_by_label("Reason for the change").fill("Digits swapped")
    press(coordinator, "Save")

    monitor.goto("/")
    with monitor.expect_event("load"):
        monitor.locator(f'a[href="{record.url("audit-form")}"]').click()
    expect(monitor.locator("form.audit tbody tr")).to_contain_text(["250"])
    expect(monitor.locator("[name=differs]")).to_have_count(1)
    press(monitor, "These agree")
    monitor.goto(query)
    press(monitor, "Close the query")

    values = len(storage.load(record).stored) - 2  # The screen fills in the ID and the visit.
    viewer = open_as(study.viewer)
    viewer.goto("/reports/source-audit/rates/")
    expect(viewer.locator("tbody tr").last).to_contain_text(f"{10_000 / values:,.1f}")
    viewer.goto("/reports/quality/?trial=SISTEr")
    figure = viewer.get_by_role("row").filter(has_text="Source audit: errors per 10,000 values")
    expect(figure.get_by_role("cell").last).to_contain_text(f"1/{values}")
