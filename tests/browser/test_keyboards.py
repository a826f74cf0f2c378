"""Keys as other systems, layouts and input methods report them."""

import pytest
from playwright.sync_api import expect

from tests import documents
from tests.browser.keying import cell, focused, open_screen, values

ALT, CONTROL = 1, 2
MAC = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 Chrome/140.0.0.0"
ROW = "D.1.events.2.time"


class Keyboard:
    """Playwright's own has the US layout alone."""

    def __init__(self, page):
        self.page, self.browser = page, page.context.new_cdp_session(page)

    def press(self, key, code, held=0, key_code=0, types=""):
        event = {"key": key, "code": code, "modifiers": held, "windowsVirtualKeyCode": key_code}
        self.browser.send("Input.dispatchKeyEvent", event | {"type": "rawKeyDown"})
        # Linux types nothing while Alt is held, so type for it unless the page took the key.
        if types and not self.page.evaluate("window.lastKey.defaultPrevented"):
            self.page.keyboard.insert_text(types)
        self.browser.send("Input.dispatchKeyEvent", event | {"type": "keyUp"})


@pytest.fixture
def diary_on(study, open_as):
    def opened(**system):
        record = study.save(documents.f206()).record
        page = open_screen(open_as(study.coordinator, **system), record.url("edit-form"))
        page.evaluate("addEventListener('keydown', (event) => { window.lastKey = event; })")
        cell(page, "D.2.pads").fill("zz")
        cell(page, ROW).focus()
        expect(page.locator("#live-findings li")).to_have_count(1)
        return page, Keyboard(page).press

    return opened


def test_option_types_accents_and_characters_on_a_mac(diary_on):
    page, press = diary_on(user_agent=MAC)
    before = values(page)
    cell(page, "E8").focus()
    page.keyboard.type("se")
    press("Dead", "KeyN", ALT, 78)
    page.keyboard.insert_text("ñ")
    page.keyboard.type("ora")
    press("£", "Digit3", ALT, 51, types="£")
    press("Enter", "Enter", ALT, 13)
    assert values(page) == before | {"E8": "señora£\n"}

    cell(page, ROW).fill("")
    press("Dead", "KeyI", ALT, 73)
    for key, code in (("≈", "KeyX"), ("Ω", "KeyZ"), ("˚", "KeyK"), ("¡", "Digit1")):
        press(key, code, ALT, ord(code[-1]), types=key)
    assert values(page) == before | {"E8": "señora£\n", ROW: "≈Ω˚¡"}


def test_a_mac_has_its_own_shortcuts_and_is_told_them(diary_on):
    page, press = diary_on(user_agent=MAC)
    before, both = values(page), CONTROL | ALT
    press("≈", "KeyX", both, 88)
    assert "D.1.events.3.time" not in values(page)
    expect(page.locator("#undo")).to_contain_text("(Control+Option+Z)")
    press("Ω", "Slash", both, 90)  # Dvorak
    assert values(page) == before
    press("Dead", "KeyI", both, 229)
    assert ROW not in values(page)
    press("£", "Digit3", both, 51)
    assert focused(page) == "D.3.date"
    press("n", "KeyN", both, 78)
    assert focused(page) == "D.2.pads"
    page.keyboard.press("?")
    listed = page.get_by_role("dialog")
    for keys in ("Control+Option N", "Command S", "Option Enter"):
        expect(listed).to_contain_text(keys)
    expect(listed).not_to_contain_text("Alt")


def test_a_shortcut_follows_its_letter_on_any_layout(diary_on):
    page, press = diary_on()
    before = values(page)
    for layout, remove, restore in (
        ("German", ("x", "KeyX"), ("z", "KeyY")),
        ("French", ("x", "KeyX"), ("z", "KeyW")),
        ("Dvorak", ("x", "KeyB"), ("z", "Slash")),
        ("Russian", ("ч", "KeyX"), ("я", "KeyZ")),
    ):
        cell(page, ROW).focus()
        press(*remove, ALT, ord("X"))
        assert values(page) != before, layout
        press(*restore, ALT, ord("Z"))
        assert values(page) == before, layout
    press('"', "Digit3", ALT, 51)  # French
    assert focused(page) == "D.3.date"
    cell(page, "D.2.pads").fill("7")
    with page.expect_request(lambda request: "save" in (request.post_data or "")):
        press("ы", "KeyS", CONTROL, ord("S"))  # Russian


def test_another_key_in_a_shortcuts_place_does_nothing(diary_on):
    page, press = diary_on()
    before = values(page)
    for key in (
        ("q", "KeyX", ALT, ord("Q")),  # Dvorak
        ("c", "KeyI", ALT, ord("C")),
        ("b", "KeyN", ALT, ord("B")),
        ("2", "Numpad2", ALT, 98),  # Windows spells ñ as Alt with 0241.
        ("²", "Digit2", CONTROL | ALT, 50),  # AltGr, in German
        ("ź", "KeyX", CONTROL | ALT, ord("X")),  # and in Polish
        ("ś", "KeyS", CONTROL | ALT, ord("S")),
    ):
        press(*key)
        assert not page.evaluate("window.lastKey.defaultPrevented"), key
    assert (focused(page), values(page)) == (ROW, before)


def test_an_input_methods_enter_stays_in_the_field(diary_on):
    page, press = diary_on()
    cell(page, "E8").focus()
    press("Enter", "Enter", key_code=229)  # as Safari sends it, once the composition has ended
    assert focused(page) == "E8"
    press("Enter", "Enter", key_code=13)
    assert focused(page) != "E8"

    page.goto("/participants/enrol/")
    cell(page, "study_id").focus()
    press("Enter", "Enter", key_code=229)
    assert focused(page) == "study_id"


def test_a_scanner_may_hold_shift_for_digits_as_in_french(study, open_as):
    page = open_as(study.coordinator)
    page.goto("/participants/enrol/")
    # Sent from inside the page, so that a busy machine cannot slow the burst.
    cell(page, "study_id").evaluate(
        """box => [...[..."03000002"].flatMap(digit => ["Shift", digit]), "Enter"].forEach(
            key => box.dispatchEvent(new KeyboardEvent("keydown", {key})))"""
    )
    assert cell(page, "study_id_again").input_value() == "03000002"
