from playwright.sync_api import expect

from uitn.crf.facts import Medication


def test_a_scan_fills_both_boxes_and_typing_does_not(study, open_as):
    page = open_as(study.coordinator)
    page.goto("/participants/enrol/")
    first, again = page.locator("[name=study_id]"), page.locator("[name=study_id_again]")
    first.press_sequentially("03000001\n", delay=80)
    expect(again).to_be_focused()
    expect(again).to_have_value("")
    # Sent from inside the page, so that a busy machine cannot slow the burst.
    first.evaluate(
        """box => [..."03000002", "Enter"].forEach(
            key => box.dispatchEvent(new KeyboardEvent("keydown", {key})))"""
    )
    expect(again).to_have_value("03000002")
    page.get_by_label("BE-DRI").check()
    page.get_by_role("button", name="Enroll").click()
    expect(page.locator("h1")).to_have_text("Participant 03000002")


def test_medication_rows_are_added_and_removed(study, open_as):
    page = open_as(study.coordinator)
    page.goto("/participants/02000001/facts/")
    for name in ("Ibuprofen", "Codeine"):
        page.get_by_label("Name").last.fill(name)
        page.get_by_label("Kind").last.select_option("pain")
        page.get_by_role("button", name="Add a medication").click()
    page.get_by_role("button", name="Remove").first.click()
    page.get_by_role("button", name="Save details").click()
    expect(page.get_by_role("status")).to_contain_text("saved")
    study.sister.refresh_from_db()
    assert study.sister.facts.discharge_medications == (Medication("Codeine", "pain"),)
