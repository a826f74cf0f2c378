"""From a manager's first keystroke of a check to the last of its queries."""

from playwright.sync_api import expect

from tests.browser.keying import cell, open_screen
from tests.documents import changed, f206
from uitn.review.queries.models import Query


def press(page, name, role="button"):
    with page.expect_event("load"):
        page.get_by_role(role, name=name).first.click()


def test_a_check_is_written_met_while_typing_and_queried(study, open_as):
    study.save(changed(f206(), {"D.2.events.3.voided": 28}), complete=True)
    manager = open_as(study.manager)
    manager.goto("/study/")
    press(manager, "Edit checks", "link")
    press(manager, "Write a check", "link")
    manager.select_option("[name=form]", "F216")
    expect(manager.locator("[name=item] [value='D.detrol']")).to_have_count(1)
    manager.select_option("[name=form]", "F206")
    expect(manager.locator("[name=item] [value='D.detrol']")).to_have_count(0)
    manager.select_option("[name=item]", "D.events.voided")
    manager.fill("[name=when]", "voidd > 25")
    expect(manager.locator("#read-back")).to_contain_text("Did you mean voided")
    manager.fill("[name=when]", "")
    manager.get_by_role("button", name="voided", exact=True).click()
    manager.keyboard.type("> 25 and type = 1")
    expect(manager.locator("#read-back")).to_contain_text("more than 25 and “Event” is 1 (Void)")
    manager.fill("[name=message]", "{voided} oz is a large void.")
    press(manager, "Try it")
    expect(manager.locator("#outcome")).to_contain_text("It flags 1 of 1 stored form")
    expect(manager.locator("#outcome")).to_contain_text("Day 2, event 3")
    for name, text in {"title": "Void over 25 oz", "name": "big-void", "reason": "Asked"}.items():
        manager.fill(f"[name={name}]", text)
    press(manager, "Switch on")

    coordinator = open_as(study.coordinator)
    newcomer = study.enrol("01000002", "BE-DRI")
    typing = study.save(f206(A1=newcomer.study_id)).record
    open_screen(coordinator, typing.url("edit-form"))
    cell(coordinator, "D.1.events.2.voided").fill("30")
    coordinator.keyboard.press("Enter")
    expect(coordinator.locator("#live-findings")).to_contain_text("30 oz is a large void.")

    with manager.expect_event("load"):
        manager.get_by_role("link", name="1", exact=True).click()
    expect(manager.locator("main")).to_contain_text("Void over 25 oz")
    press(manager, "Query these findings", "link")
    press(manager, "Raise 1 query")
    query = Query.objects.get()
    answering = open_as(study.coordinator)
    answering.goto(query.get_absolute_url())
    expect(answering.locator("main")).to_contain_text("28 oz is a large void.")
    answering.fill("[name=text]", "The paper says 28.")
    press(answering, "Send the answer")
    manager.goto(query.get_absolute_url())
    expect(manager.locator("main")).to_contain_text("The paper says 28.")
    press(manager, "Close the query")
    assert Query.objects.get().state == "closed"


def test_a_managers_top_bar_is_one_line_whatever_her_username(study, open_as):
    study.manager.username = "data.manager.at.the.coordinating.center"
    study.manager.save()
    page = open_as(study.manager)
    assert page.locator(".masthead-row").bounding_box()["height"] < 60
