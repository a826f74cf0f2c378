import pytest
from playwright.sync_api import expect

from tests import documents
from tests.browser.keying import (
    budgeted_keys,
    cell,
    draft_is,
    move_about,
    open_screen,
    paste,
    save,
    stored_as,
    values,
)
from tests.screens import fields_of, new_url
from uitn.records.models import Record

EVENTFUL_F21 = documents.f21(
    B12=1,
    B13=[{"name": "Ibuprofen", "strength": "200 mg", "doses": 2}],
    B14=1,
    B15=None,
    B16=3,
    C1=1,
    C2=[{"date": "04/2003", "reason": "Wound check?", "source": 5}],
    D1=1,
)


@pytest.fixture
def page(study, open_as):
    return open_as(study.coordinator)


@pytest.fixture
def diary(study, page):
    record = study.save(documents.f206()).record
    return open_screen(page, record.url("edit-form"))


@pytest.mark.parametrize(
    "document",
    [documents.f206(events=15), documents.f216(events=2), documents.f13(), EVENTFUL_F21],
    ids=lambda document: document["form"],
)
def test_each_form_is_keyed_from_login_to_completion_within_the_key_budget(
    study, open_as, document
):
    page = open_as(study.coordinator, by_password=True)
    if document["form"] == "F216":
        study.save(documents.f206(), complete=True)
    page.get_by_role("searchbox").fill(document["A1"])
    page.keyboard.press("Enter")
    page.locator(f'a[href="{new_url(document)}"]').click()
    page.wait_for_selector("#entry.live")
    page.evaluate("window.pressed = 0; addEventListener('keydown', () => window.pressed++)")
    keys = budgeted_keys(document)
    page.keyboard.type(keys)
    assert page.evaluate("window.pressed") == len(keys)
    expect(page.get_by_role("button", name="Save and complete")).to_be_focused()
    save(page, "Space")
    expect(page.get_by_text("is saved and complete")).to_be_visible()
    assert stored_as(document)


def test_mistakes_are_mended_and_a_warning_confirmed_with_no_mouse(study, page):
    document = documents.f13(B1=2, B2=250, C1=2, B3=None, B4=None, B4a=None, B5=None)
    document |= {f"B3a_{row}": None for row in range(1, 5)}
    open_screen(page, new_url(document)).keyboard.type(budgeted_keys(document).replace("jd", "new"))
    save(page, "Control+Enter")
    expect(page.locator("#findings")).to_contain_text("NEW did not hold the Stress Test")
    page.keyboard.type("\njd\n")
    save(page, "Control+Enter")
    page.keyboard.type("She asked to stop\n")
    save(page, "Enter")
    assert Record.objects.get().status == "complete"


def test_enter_never_submits(study, page):
    open_screen(page, new_url(documents.f13())).keyboard.type(budgeted_keys(documents.f13()))
    page.keyboard.type("\n\n\n")
    expect(page.locator("#guide")).to_contain_text("Press Space")
    assert not Record.objects.exists()


def test_keys_move_about_a_diary(diary):
    move_about(diary)
    diary.keyboard.press("?")
    expect(diary.get_by_role("dialog")).to_contain_text("Next finding")


def test_typing_goes_on_through_a_save(study, page):
    document = documents.f206(events=2)
    keys = budgeted_keys(document)
    open_screen(page, new_url(document)).keyboard.type(keys[:120])
    page.keyboard.press("Control+S")
    page.keyboard.type(keys[120:])
    page.wait_for_url(lambda url: "/edit/" in url)
    first_day = study.document(Record.objects.get())["D"][0]["id"]
    save(page, "Control+Enter")
    assert stored_as(document)
    assert study.document(Record.objects.get())["D"][0]["id"] == first_day


def test_a_save_behind_a_slow_check_stores_what_was_there_at_the_key(study, page):
    document, held = documents.f13(), []
    open_screen(page, new_url(document))
    page.route("**/new/", lambda route: held.append(route), times=1)
    with page.expect_request("**/new/"):
        page.keyboard.type(budgeted_keys(document))
    page.keyboard.press("Control+S")
    cell(page, "B4").fill("4x")
    held[0].continue_()
    page.wait_for_url(lambda url: "/edit/" in url)
    assert stored_as(document)
    draft_is(page, "saved")
    assert study.coordinator.drafts.get().fields["B4"] == "4x"


def test_a_confirmation_stays_with_its_row_when_rows_move(study, diary):
    for row in (2, 3):
        cell(diary, f"D.2.events.{row}.voided").fill("40")
    save(diary, "Control+Enter")
    diary.keyboard.type("first\nsecond")
    cell(diary, "D.2.events.2.time").focus()
    diary.keyboard.press("Alt+i")
    diary.keyboard.type("8a\n1\n5\n")
    save(diary, "Control+Enter")
    assert dict(Record.objects.get().findings.values_list("path", "accepted_reason")) == {
        "D.2.events.3.voided": "first",
        "D.2.events.4.voided": "second",
    }


def test_reloading_after_a_refusal_shows_the_newest_typing(diary):
    cell(diary, "D.1.pads").fill("zz")
    save(diary)
    cell(diary, "D.1.pads").fill("4")
    draft_is(diary, "saved")
    diary.reload()
    assert values(diary)["D.1.pads"] == "4"


def test_a_pasted_block_may_begin_with_an_empty_cell(diary):
    cell(diary, "D.1.events.2.urgency").focus()
    paste(diary, "\t12\n")
    assert values(diary)["D.1.events.2.voided"] == "12"


def test_a_row_keeps_its_identity_through_removal_insertion_and_an_error(study, diary):
    record = Record.objects.get()
    a, b, c = study.document(record)["D"][2]["events"]
    cell(diary, "D.3.events.3.time").focus()
    diary.keyboard.press("Alt+x")
    diary.keyboard.press("Alt+z")
    cell(diary, "D.3.events.2.time").focus()
    diary.keyboard.press("Alt+x")
    diary.keyboard.press("Alt+i")
    diary.keyboard.type("130\n1\n")
    save(diary)
    cell(diary, "D.3.events.2.time").fill("130p")
    save(diary)
    rows = study.document(record)["D"][2]["events"]
    assert [rows[0], rows[2]] == [a, c]
    assert rows[1]["id"] != b["id"]
    assert rows[1]["time"] == "1:30 PM"


def test_the_next_date_is_offered_and_not_assumed(page):
    open_screen(page, new_url(documents.f216()))
    cell(page, "D.1.date").fill("2/28/05")
    cell(page, "D.2.date").focus()
    expect(cell(page, "D.2.date")).to_have_attribute("placeholder", "+ 03/01/2005")
    assert "D.2.date" not in values(page)
    page.keyboard.press("+")
    assert values(page)["D.2.date"] == "03/01/2005"


def test_a_block_is_pasted_and_undone(diary):
    before = values(diary)
    cell(diary, "D.1.events.3.time").focus()
    paste(diary, '6:00 PM\t1\t2\t"250 ml"\r\n7:00 PM\t3\t0\t5\t1\t2\r\n8:00 PM\t1\t\t4\r\n')
    expect(cell(diary, "D.1.events.3.voided")).to_have_value("8")
    assert values(diary)["D.1.events.5.time"] == "8:00 PM"
    diary.keyboard.press("Control+z")
    assert values(diary) == before
    paste(diary, "\t".join("1234567"))
    expect(diary.locator("#guide")).to_contain_text("Nothing was pasted")
    assert values(diary) == before


def test_changing_a_gate_neither_keeps_nor_wipes_answers_silently(diary):
    before = values(diary)
    cell(diary, "D.1.rated").fill("2")
    diary.keyboard.press("Enter")
    expect(diary.locator("#live-findings")).to_contain_text("asked only when D1bb is 1")
    assert values(diary) == before | {"D.1.rated": "2"}
    diary.get_by_role("button", name="Clear 3 skipped answers").click()
    assert "D.1.events.2.urgency" not in values(diary)
    expect(diary.locator("#live-findings li")).to_have_count(0)
    diary.keyboard.press("Alt+z")
    assert values(diary) == before | {"D.1.rated": "2"}


def test_the_wheel_changes_no_amount(diary):
    amount = cell(diary, "D.1.events.2.voided")
    amount.click()
    diary.mouse.wheel(0, 200)
    diary.mouse.wheel(0, -50)
    expect(amount).to_have_value("5")


def test_a_diary_of_280_events_saves_and_fits_a_laptop(study, page):
    document = documents.f206(events=40)
    record = study.save(documents.f206(events=1)).record
    open_screen(page, record.url("edit-form"))
    columns = ("time", "type", "urgency", "voided", "leaked", "accident")
    for number, day in enumerate(document["D"], 1):
        cell(page, f"D.{number}.events.1.time").focus()
        lines = ("\t".join(str(row.get(c, "")) for c in columns) for row in day["events"])
        paste(page, "\n".join(lines))
    cell(page, "D.7.events.38.time").focus()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    expect(page.locator('[id="item-D.7.events"] thead th').nth(1)).to_be_in_viewport()
    expect(page.locator(".entry-head").get_by_text(document["A1"])).to_be_in_viewport()
    save(page, "Control+Enter")
    assert stored_as(document)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/New_York"])
def test_dates_and_times_ignore_zones_and_clock_changes(study, open_as, settings, zone):
    settings.TIME_ZONE = "America/Los_Angeles"
    # Clocks in the United States went from 2 to 3 AM on 04/03/2005.
    document = documents.f216(documents.date(2005, 4, 2), events=1)
    document["D"][1]["events"][0]["time"] = "2:30 AM"
    record = study.save(document).record
    page = open_screen(open_as(study.coordinator, timezone_id=zone), record.url("edit-form"))
    cell(page, "D.3.date").fill("")
    page.keyboard.press("+")
    cell(page, "D.2.events.1.time").fill("231a")
    save(page)
    assert stored_as(documents.changed(document, {"D.2.events.1.time": "2:31 AM"}))


def test_a_form_is_filled_and_saved_with_no_script(study, open_as):
    page = open_as(study.coordinator, java_script_enabled=False)
    page.goto(new_url(EVENTFUL_F21))
    page.locator('[value="add:B13"]').click()
    expect(cell(page, "B13.11.name")).to_be_visible()
    for path, text in fields_of(EVENTFUL_F21).items():
        cell(page, path).fill("" if text == "None" else text)
    cell(page, "D1").press("Enter")
    assert not Record.objects.exists()
    page.get_by_role("button", name="Save and complete").click()
    expect(page.get_by_text("is saved and complete")).to_be_visible()
    assert stored_as(EVENTFUL_F21)
