"""One form across the desk, with each role in turn."""

from playwright.sync_api import expect

from tests.browser.keying import budgeted_keys, cell, open_screen, save
from tests.documents import f13
from tests.factories import PASSWORD
from tests.screens import new_url
from tests.twice import colleague
from uitn.records import history
from uitn.records.models import Record


def follow(page, name, role="link"):
    with page.expect_event("load"):
        page.get_by_role(role, name=name).first.click()


def press(page, name):
    follow(page, name, "button")


def says(page, words):
    expect(page.get_by_text(words).first).to_be_visible()


def key(page, document):
    page.wait_for_selector("#entry.live")
    page.keyboard.type(budgeted_keys(document))
    save(page, "Space")


def test_a_form_from_entry_to_lock(study, open_as):
    # The paper says 250 and 45. The first keyer slips on both, and a query catches one.
    paper, second = f13(B3=250, B4=45), colleague(study)
    coordinator = open_screen(open_as(study.coordinator), new_url(paper))
    key(coordinator, f13(B3=205, B4=54))
    says(coordinator, "is saved and complete")
    record = Record.objects.get()

    manager = open_as(study.manager)
    manager.goto(record.get_absolute_url())
    follow(manager, "Query…")
    with manager.expect_event("load"):
        manager.locator('a[href$="key=B3"]').click()
    manager.locator("main textarea").fill("Is 205 right?")
    press(manager, "Raise the query")

    coordinator.goto("/")
    with coordinator.expect_event("load"):
        coordinator.locator(f'a[href="{record.queries.get().get_absolute_url()}"]').click()
    follow(coordinator, "Correct the value")
    coordinator.wait_for_selector("#entry.live")
    cell(coordinator, "B3").fill("250")
    coordinator.get_by_label("Reason for the change").fill("Digits swapped")
    press(coordinator, "Save")

    manager.goto(record.queries.get().get_absolute_url())
    says(manager, "from 205")
    press(manager, "Close the query")
    manager.goto(record.get_absolute_url())
    follow(manager, "Key twice…")
    manager.get_by_label("Who keys it?").select_option(str(second.pk))
    press(manager, "Name the keyer")

    keyer = open_as(second)
    assert keyer.request.get(record.get_absolute_url()).status == 404
    follow(keyer, f"Key {record} again")
    key(keyer, paper)
    says(keyer, "will settle 1 difference")

    manager.reload()
    manager.get_by_role("radio", name="Second entry: 45").check()
    press(manager, "Settle the differences")
    says(manager, "is corrected, and is complete")

    investigator = open_as(study.investigator)
    investigator.goto(record.get_absolute_url())
    follow(investigator, "Sign…")
    investigator.locator("[type=password]").fill(PASSWORD)
    press(investigator, "Sign the form")

    follow(manager, "See the form")
    follow(manager, "Lock…")
    press(manager, "Lock the form")
    coordinator.goto(record.url("edit-form"))
    expect(coordinator).to_have_url(manager.url)
    says(coordinator, "locked")

    stored = study.document(record)
    assert (stored["B3"], stored["B4"], Record.objects.get().status) == (250, 45, "locked")
    acts = history.entries_of(record).order_by("id").values_list("user__username", flat=True)
    assert list(acts) == ["coordinator", "coordinator", "manager", "investigator", "manager"]


def test_a_double_click_posts_once(study, open_as):
    record = study.save(f13(), complete=True).record
    page = open_as(study.manager)
    page.goto(record.url("lock-form"))
    sent = page.get_by_role("button", name="Lock the form").evaluate(
        """(button) => {
          const sent = [];
          // Holds the page in place, as a slow server does.
          addEventListener("submit", (event) => {
            sent.push(!event.defaultPrevented);
            event.preventDefault();
          });
          button.click();
          button.click();
          button.form.reason.dispatchEvent(new Event("input", { bubbles: true }));
          button.click();
          return sent;
        }"""
    )
    assert sent == [True, False, True]
