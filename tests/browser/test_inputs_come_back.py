"""Whatever an entry screen asks for is still there when she comes back to it."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from tests import documents
from tests.browser.keying import cell, draft_is, open_screen, save
from tests.browser.test_nothing_lost import log_in
from tests.factories import certified_staff
from tests.her_diary import week
from tests.screens import Tab, fields_of, new_url
from uitn.audit.trail import Act
from uitn.records.models import Record
from uitn.review.double_entry import choosing

NEW, NEW_DIARY = new_url(documents.f206()), "/participants/01000001/f206/abstract/"
DIARY = documents.changed(documents.f206(events=2), {"D.1.events.2.voided": 40})
INPUTS = '#entry :is(input, textarea, select)[name]:not([type="hidden"], [hidden], [readonly])'
# Gives each input that has nothing in it a value of its own, whatever kind of input it is.
FILL = """(inputs) => inputs.forEach((input, at) => {
  if (input.type === "checkbox") input.checked = true;
  else if (input.options) input.selectedIndex = input.options.length - 1;
  else if (input.name.startsWith("_")) input.value = `Words ${at} "<&`;
  else if (!input.value && !input.closest(".rows")) input.value = `x${at}`;
  else return;
  input.dispatchEvent(new Event("input", { bubbles: true }));
})"""
READ = """(inputs) => Object.fromEntries(inputs.map((input) => (
  [input.name, input.type === "checkbox" ? input.checked : input.value])))"""


def with_question():
    return fields_of(week()) | {"days.2.lines.1.void_time": "", "days.2.lines.1.voided": "8"}


def new(study, client):
    return NEW, fields_of(DIARY) | {"A3": "no date"}, {"_confirm", "_staff"}


def edit(study, client):
    url = study.save(documents.f206(events=2), complete=True).record.url("edit-form")
    typing = {"D.1.events.2.voided": "40", "_reason": "Misread"}
    return url, typing, {"_confirm", "_staff", "_reason", "_reopen"}


def overtaken(study, client):
    url, typing, _ = edit(study, client)
    study.edit(Record.objects.get(), {"E8": "Hers"}, user=study.manager, reason="Misread")
    return url, typing | {"_version": "1"}, {"_confirm", "_staff", "_reason", "_overrule"}


def new_diary(study, client):
    return NEW_DIARY, with_question(), {"_confirm", "_staff"}


def edit_diary(study, client):
    Tab(client, NEW_DIARY).post(fields_of(week()), "complete")
    return (
        Record.objects.get().url("edit-diary"),
        with_question(),
        {"_confirm", "_staff", "_reason"},
    )


def second_entry(study, client):
    record = study.save(documents.f206(events=2), user=study.manager, complete=True).record
    choosing.choose(Act(study.manager), record, study.coordinator)
    return record.url("key-again"), fields_of(DIARY), {"_staff", "_as_on_paper"}


@pytest.mark.parametrize("screen", [new, edit, overtaken, new_diary, edit_diary, second_entry])
def test_every_input_comes_back(study, client_of, open_as, screen):
    client = client_of(study.coordinator)
    url, typing, controls = screen(study, client)
    certified_staff("J-D", study.site)
    Tab(client, url).type(typing)
    page = open_screen(open_as(study.coordinator), url)
    save(page, "Control+Enter")  # It is declined, so the page asks all that it can ask.
    expect(page.locator("#declined")).to_be_visible()

    def shown():
        page.wait_for_selector("#entry.live")
        return page.locator(INPUTS).evaluate_all(READ)

    def wait_for_draft():
        cell(page, "E8").dispatch_event("input")
        draft_is(page, "saved")

    page.locator(INPUTS).evaluate_all(FILL)
    wait_for_draft()
    typed = shown()
    assert {name.split(".")[0] for name in typed if name.startswith("_")} == controls

    page.reload()
    assert shown() == typed
    wait_for_draft()

    Session.objects.all().delete()
    save(page, "Control+Enter")
    log_in(page)
    assert shown() == typed

    keep = page.get_by_role("button", name="Keep as a draft")
    assert keep.count() == (screen in (new_diary, edit_diary, second_entry))
    if keep.count():
        with page.expect_event("load"):
            keep.click()
        open_screen(page, url)
        assert shown() == typed
