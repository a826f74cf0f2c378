import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from tests import documents
from tests.browser.keying import budgeted_keys, cell, draft_is, focused, open_screen, save, values
from tests.browser.test_accessibility import violations
from tests.factories import PASSWORD
from tests.outages import database_down, disk_full
from tests.screens import Tab, fields_of, new_url
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.records import corrections, signing
from uitn.records.models import Record
from uitn.review.double_entry import choosing

DIARY = documents.f206(events=2)
URL = new_url(DIARY)


@pytest.fixture
def page(study, open_as):
    return open_screen(open_as(study.coordinator), URL)


def log_in(page):
    page.fill("[name=username]", "coordinator")
    page.fill("[name=password]", PASSWORD)
    save(page, "Enter")


def test_she_goes_on_where_she_was_on_another_computer(study, page, open_as):
    page.keyboard.type("3/15/05\njd\nnot a date\nma")
    draft_is(page, "saved")
    assert page.evaluate("localStorage.length + sessionStorage.length") == 0
    page.context.close()
    elsewhere = open_as(study.coordinator)
    elsewhere.get_by_role("row", name="01000001 F206").get_by_text("your draft").click()
    expect(cell(elsewhere, "A5")).to_have_value("not a date")
    expect(cell(elsewhere, "A6")).to_be_focused()
    expect(cell(elsewhere, "A6")).to_have_value("ma")


def test_an_expired_login_loses_nothing(page):
    page.keyboard.type(budgeted_keys(DIARY))
    draft_is(page, "saved")
    Session.objects.all().delete()
    cell(page, "E8").fill("Typed after the login ended")
    draft_is(page, "signed-out")
    typed = values(page)
    save(page)
    log_in(page)
    assert values(page) == typed
    save(page, "Control+Enter")
    assert Record.objects.get().status == "complete"


def test_logging_in_again_in_another_tab_loses_nothing(page):
    page.keyboard.type(budgeted_keys(DIARY))
    other = page.context.new_page()
    other.goto("/")
    other.get_by_role("button", name="Log out").click()
    log_in(other)
    save(page, "Control+Enter")
    assert Record.objects.get().status == "complete"


def test_typing_goes_on_while_the_server_is_unreachable(page):
    page.context.set_offline(True)
    page.keyboard.type("3/15/05\njd\n3/1/05\n")
    expect(page.locator("#draft-status")).to_contain_text("Offline: 3 values not saved")
    page.keyboard.press("Control+s")
    expect(page.locator("#guide")).to_contain_text("cannot be reached")
    with page.expect_event("dialog") as leaving:
        page.close(run_before_unload=True)
    assert leaving.value.type == "beforeunload"
    leaving.value.dismiss()
    page.context.set_offline(False)
    draft_is(page, "saved")
    assert Draft.objects.get().fields["A4"] in ("jd", "J-D")
    assert focused(page) == "A6"


def test_two_tabs_are_told_of_each_other(study, open_as):
    url = study.save(documents.f13()).record.url("edit-form")
    first = open_screen(open_as(study.coordinator), url)
    second = open_screen(first.context.new_page(), url)
    cell(first, "B3").fill("150")
    draft_is(first, "saved")
    cell(second, "B4").fill("55")
    expect(second.locator("#draft-status")).to_contain_text("Another tab has this form")
    save(first)
    save(second)
    expect(second.locator(".differences tbody tr")).to_have_count(2)
    assert values(second)["B4"] == "55"


def test_a_double_click_then_back_and_save_make_one_form(study, open_as):
    page = open_screen(open_as(study.coordinator), new_url(documents.f13()))
    page.keyboard.type(budgeted_keys(documents.f13()))
    with page.expect_event("load"):
        page.get_by_role("button", name="Save", exact=True).dblclick()
    page.go_back()
    page.wait_for_selector("#entry.live")
    save(page)
    assert Record.objects.get().version == 1


def test_typing_goes_on_while_the_database_is_unavailable(page):
    page.keyboard.type(budgeted_keys(DIARY))
    draft_is(page, "saved")
    with database_down():
        cell(page, "E8").fill("Typed while it was down")
        draft_is(page, "unavailable")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#guide")).to_contain_text("The database is unavailable")
    with disk_full("audit_trailentry"):  # The draft gets through, and the save does not.
        save(page, "Control+Enter")
    expect(page.get_by_text("Typed while it was down")).to_be_visible()
    assert violations(page) == []
    with page.expect_event("load"):
        page.get_by_role("button", name="Send it again").click()
    assert Record.objects.get().status == "complete"


def test_a_save_that_cannot_be_sent_is_not_called_refused(page):
    page.context.set_offline(True)
    for keys in ("Control+s", "Control+Enter"):
        page.keyboard.type("1\n")
        page.keyboard.press(keys)
        expect(page.locator("#guide")).to_contain_text("cannot be reached")
        before = page.evaluate("getComputedStyle(document.all.guide, '::before').content")
        assert "Refused" not in before


def with_a_draft(study, open_as, client_of):
    Tab(client_of(study.coordinator), URL).type(fields_of(DIARY))
    return open_screen(open_as(study.coordinator), URL)


def test_typing_goes_on_when_her_id_is_corrected(study, open_as, client_of):
    page = with_a_draft(study, open_as, client_of)
    corrections.correct_study_id(Act(study.manager, "Misread"), study.be_dri, "01000077")
    cell(page, "E8").fill("Typed meanwhile")
    expect(cell(page, "A1")).to_have_value("01000077")
    expect(page.locator(".entry-head")).to_contain_text("01000077")
    expect(page.locator("#draft-status")).to_contain_text("is now 01000077")
    page.reload()
    page.wait_for_selector("#entry.live")
    save(page, "Control+Enter")
    record = Record.objects.get()
    assert (record.status, study.document(record)["E8"]) == ("complete", "Typed meanwhile")


def test_a_page_goes_dark_when_she_is_named_its_blind_keyer(study, open_as):
    record = study.save(DIARY, user=study.manager, complete=True).record
    page = open_screen(open_as(study.coordinator), record.url("edit-form"))
    choosing.choose(Act(study.manager), record, study.coordinator)
    cell(page, "E8").fill("Typed meanwhile")
    expect(page.get_by_text("until you finish your second entry")).to_be_visible()
    assert (values(page), violations(page)) == ({}, [])
    assert Draft.objects.get().fields["E8"] == "Typed meanwhile"


def test_keying_another_starts_blank_beside_a_second_tab(study, open_as, client_of):
    first = with_a_draft(study, open_as, client_of)
    second = open_screen(first.context.new_page(), URL)
    cell(second, "E8").fill("In the second tab")
    draft_is(second, "saved")
    save(first, "Control+Enter")
    open_screen(first, URL)
    assert set(values(first)) <= {"A1", "A2"}
    first.get_by_role("link", name="a draft").click()
    expect(cell(first, "E8")).to_have_value("In the second tab")


def test_she_saves_again_after_a_lost_reply_and_is_told_of_a_signature(study, open_as, client_of):
    page = with_a_draft(study, open_as, client_of)

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    page.route("**/new/", lose_the_reply, times=1)
    page.keyboard.press("Control+s")
    expect(page.locator("#guide")).to_contain_text("cannot be reached")
    assert Record.objects.get().version == 1
    cell(page, "E8").fill("Typed after it")
    save(page, "Control+Enter")
    record = Record.objects.get()
    assert (record.status, study.document(record)["E8"]) == ("complete", "Typed after it")

    open_screen(page, record.url("edit-form"))
    signing.sign_form(Act(study.investigator), record, record.version)
    cell(page, "E8").fill("Typed after the signature")
    cell(page, "_reason").fill("Misread")
    save(page)
    expect(page.locator("#declined")).to_contain_text("investigator signed it")
    page.wait_for_selector("#entry.measured")
    expect(page.locator("#declined")).to_be_in_viewport(ratio=1)  # Or she saves again, unwarned.
    assert Record.objects.get().status == "signed"
    save(page)
    assert Record.objects.get().status == "complete"


def test_moving_on_after_a_save_in_place_makes_no_draft(study, open_as, client_of):
    page = with_a_draft(study, open_as, client_of)
    cell(page, "E8").fill("Saved in place")
    page.keyboard.press("Control+s")
    expect(page.locator("#guide")).to_contain_text("Saved as incomplete")
    sent = []
    page.on("request", lambda request: sent.append(request.url))
    cell(page, "A3").focus()
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done, 50)))")
    assert (sent, Draft.objects.count()) == ([], 0)


def test_why_a_save_was_declined_stays_in_sight(study, open_as):
    record = study.save(documents.f13(), complete=True).record
    page = open_screen(open_as(study.coordinator), record.url("edit-form"))
    corrections.correct_study_id(Act(study.manager, "Misread"), study.sister, "02000077")
    cell(page, "B3").fill("150")
    expect(page.locator("#draft-status")).to_contain_text("is now 02000077")
    assert page.locator("p:has(#draft-status)").evaluate("p => p.scrollWidth <= p.clientWidth")
    save(page)
    page.wait_for_selector("#entry.measured")
    expect(cell(page, "_reason")).to_be_focused()
    page.keyboard.type("Misread")
    expect(page.locator("#declined")).to_be_in_viewport(ratio=1)
