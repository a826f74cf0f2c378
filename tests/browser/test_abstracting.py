from playwright.sync_api import expect

from tests.browser.keying import cell, open_screen, save


def keyed(*cells):
    return "".join(f"{each}\n" for each in cells)


def test_seven_days_of_her_diary_become_a_complete_form(study, open_as):
    page = open_screen(open_as(study.coordinator), "/participants/01000001/f206/abstract/")
    page.keyboard.type(keyed("3/15/05", "jd", "3/1/05", "mab", "2"))
    for number in range(1, 8):
        note = "walking" if number == 1 else "coughed"
        page.keyboard.type(keyed(f"3/{number + 1}/05", "1", "630a"))
        page.keyboard.type(keyed("7a", "", "", "250 ml" * (number == 1), "", ""))
        page.keyboard.type(keyed("", "9a", "", "", "1", note, "", "", ""))
        drinks = ("8a", "12") * (number == 1)
        page.keyboard.type(keyed("10p", "1", "0", *drinks, "", ""))
    page.keyboard.type(keyed("", "", "2", "", "", "1", ""))

    beside = page.locator('tr:has([name="days.2.lines.2.reason"]) .aside')
    expect(beside).to_have_text("Accident: stress, from “coughed”")
    summary = page.locator(".entry-side .live-summary")
    expect(summary).to_contain_text("7 accidents: 6 stress, 1 other")
    save(page, "Control+Enter")
    expect(page.locator("#declined")).to_contain_text("1 question must be settled")

    cell(page, "days.1.lines.2.accident").fill("1")
    save(page, "Control+Enter")
    expect(page.locator(".record-facts")).to_contain_text("holds 7 accidents")
    expect(page.locator(".origin").first).to_contain_text("amount voided 250 ml")
    record = study.be_dri.records.get()
    assert (record.status, record.eligibility) == ("complete", "eligible")
    assert [study.document(record)[key] for key in ("E1", "E2", "C5")] == [1, 6, "2005-03-02"]
