"""Key a document with no mouse, in the shortest spelling of each value."""

from playwright.sync_api import expect

from uitn.crf import catalogue, checking
from uitn.crf.codes import MISSING
from uitn.crf.document import canonical_values
from uitn.crf.items import Item
from uitn.records import storage
from uitn.records.models import Record

ENTER = "\n"


def shortest(item, value):
    if value is None:
        return ""
    if value == MISSING:
        return "m"
    shown = item.show(value)
    if item.kind.name == "time":
        return shown.replace(":00", "").replace(":", "").replace(" ", "")[:-1].lower()
    if item.kind.name == "date" and value.year >= 2000:
        return f"{value.month}/{value.day}/{value:%y}"
    return shown.replace("-", "").lower() if item.kind.name == "initials" else shown


def budgeted_keys(document):
    """Each asked item's characters and one key more, and one key for each segment.

    The screen fills in A1 and A2, and needs no key to leave a segment that is full.
    """

    def keys(answers):
        for member in answers.group.members:
            if not answers.asked[member.name] or member.key in ("A1", "A2"):
                continue
            if isinstance(member, Item):
                yield shortest(member, answers.stored.get(member.name)) + ENTER
                continue
            for row in answers.children[member.name]:
                yield from keys(row)
            if len(answers.children[member.name]) < member.most:
                yield ENTER

    return "".join(keys(checking.read(catalogue.forms[document["form"]], document).answers))


def cell(page, path):
    return page.locator(f'[name="{path}"]')


def open_screen(page, url):
    page.goto(url)
    page.wait_for_selector("#entry.live")
    return page


def focused(page):
    return page.evaluate("document.activeElement.name")


def values(page):
    """Every value on the screen, by path."""
    return page.evaluate(
        """Object.fromEntries([...document.querySelectorAll('#entry [id^="item-"][name]')]
             .filter((input) => input.value).map((input) => [input.name, input.value]))"""
    )


def draft_is(page, state):
    expect(page.locator("#draft-status")).to_have_attribute("data-state", state, timeout=15_000)


def paste(page, text):
    page.evaluate(
        """(text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          document.activeElement.dispatchEvent(
            new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


def save(page, keys=None):
    """Press keys that lead to another page; or else the Save button."""
    with page.expect_event("load"):
        if keys:
            page.keyboard.press(keys)
        else:
            page.get_by_role("button", name="Save", exact=True).click()


def stored_as(document):
    typed = checking.read(catalogue.forms[document["form"]], document).answers
    stored = storage.load(Record.objects.get(form=document["form"]))
    return canonical_values(stored) == canonical_values(typed)


def move_about(diary):
    """Press each key that moves in a stored diary, and see where it leads."""
    for keys, path in (
        ("Alt+3", "D.3.date"),
        ("PageDown", "D.4.date"),
        ("Tab Tab Enter", "D.4.events.1.time"),
        ("Enter Enter", "D.4.events.1.leaked"),
        ("Shift+Enter", "D.4.events.1.type"),
        ("ArrowDown", "D.4.events.2.type"),
        ("ArrowLeft", "D.4.events.2.time"),
        ("ArrowDown ArrowDown Enter", "D.4.wake"),
        ("Shift+Tab Shift+Tab", "D.4.events.3.type"),
    ):
        for key in keys.split():
            diary.keyboard.press(key)
        assert focused(diary) == path, keys


def keyed(*cells):
    return "".join(f"{each}\n" for each in cells)


def key_her_week(page):
    """A patient's diary as far as B4, with seven accidents. The first is of no clear type."""
    page.keyboard.type(keyed("3/15/05", "jd", "3/1/05", "mab", "2"))
    for number in range(1, 8):
        note = "walking" if number == 1 else "coughed"
        page.keyboard.type(keyed(f"3/{number + 1}/05", "1", "630a"))
        page.keyboard.type(keyed("7a", "", "", "250 ml" * (number == 1), "", ""))
        page.keyboard.type(keyed("", "9a", "", "", "1", note, ""))
        page.keyboard.press("ArrowDown")
        drinks = ("8a", "12") * (number == 1)
        page.keyboard.type(keyed("10p", "1", "0", *drinks, "", ""))
    page.keyboard.type(keyed("", "", "2"))
