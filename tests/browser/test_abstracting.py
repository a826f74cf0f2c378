import re
from datetime import date

from playwright.sync_api import expect

from tests.browser.keying import cell, focused, key_her_week, keyed, open_screen, save
from tests.her_diary import week
from uitn.abstraction.confirming import confirm_diary
from uitn.audit.trail import Act
from uitn.crf import catalogue

SKIPPED = re.compile(r"\bskipped\b")


def test_seven_days_of_her_diary_become_a_complete_form(study, open_as):
    page = open_screen(open_as(study.coordinator), "/participants/01000001/f206/abstract/")
    key_her_week(page)
    expect(cell(page, "B4")).to_have_class(SKIPPED)
    page.keyboard.type(keyed("", "1", ""))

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


def correcting(study, open_as):
    saved = confirm_diary(Act(study.coordinator), study.be_dri, catalogue.forms["F206"], week())
    return saved.record, open_screen(open_as(study.coordinator), saved.record.url("edit-diary"))


def after_the_last_cause(page):
    cell(page, "other_cause").press("Enter")
    return focused(page)


def test_enter_stops_only_at_what_a_valid_or_an_invalid_diary_is_asked(study, open_as):
    _, page = correcting(study, open_as)
    assert after_the_last_cause(page) == "E7"
    assert "B1" not in page.locator("#entry").inner_text()

    page.context.set_offline(True)  # A UTI does not wait for a check.
    cell(page, "uti").fill("1")
    assert after_the_last_cause(page) == "B4"
    expect(cell(page, "E8")).to_have_class(SKIPPED)
    cell(page, "uti").fill("2")
    page.context.set_offline(False)

    for number in (5, 6, 7):
        cell(page, f"days.{number}.valid").fill("2")
        cell(page, f"days.{number}.why_not").fill("1")
    expect(cell(page, "E7")).to_have_class(SKIPPED)
    assert after_the_last_cause(page) == "B4"
    expect(page.locator("#live-findings")).to_contain_text("only when the diary is valid")
    assert "B1" not in page.locator("#entry").inner_text()
    page.reload()
    page.wait_for_selector("#entry.live")
    assert after_the_last_cause(page) == "B4"


def test_a_missing_time_and_a_dash_are_corrected_on_an_expired_form(study, open_as):
    record, page = correcting(study, open_as)
    study.set_facts(study.be_dri, randomized=date(2005, 7, 1))
    cell(page, "days.1.lines.1.reason").fill("-")
    page.keyboard.press("Enter")
    assert focused(page) == "days.1.lines.2.void_time"
    cell(page, "days.3.lines.4.accident_time").fill("m")
    page.locator("#reason").fill("Overlooked")
    save(page, "Control+Enter")
    expect(page.locator("#findings")).to_contain_text("verify the accident with no time")
    for answer in page.locator("#findings .confirm").all():
        answer.fill("She is sure of it")
    save(page, "Control+Enter")
    assert [study.document(record)[key] for key in ("B1", "E4", "E5")] == [1, 1, 8]


def test_a_declined_confirmation_leads_to_its_question_once_the_reason_is_given(study, open_as):
    _, page = correcting(study, open_as)
    cell(page, "days.3.lines.4.accident_time").fill("m")
    cell(page, "_reason").fill("Misread")
    save(page, "Control+Enter")
    expect(page.locator("#findings .confirm").first).to_be_focused()
    expect(page.locator("#declined")).to_be_in_viewport(ratio=1)
