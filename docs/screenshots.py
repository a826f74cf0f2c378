"""Make the manual's screenshots from a fresh demo study: `make screenshots`."""

import os
import re
import secrets
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page, expect

from tests.browser import chromium

IMAGES = Path(__file__).parent / "images"
PASSWORD = secrets.token_urlsafe()

EVENT_COLUMNS = ("time", "type", "urgency", "voided", "leaked", "accident")
EVENTS = (
    ("650a", "1", "2", "10", "", ""),
    ("915a", "3", "3", "6", "1", "1"),
    ("1230p", "1", "1", "8", "", ""),
    ("305p", "2", "3", "", "2", "1"),
    ("620p", "3", "2", "7", "1", "1"),
)
# The rows hold three urge accidents: the slip that the picture shows.
DAY_END = {"wake": "645a", "bed": "1030p", "pads": "2", "diapers": "0", "urge": "2"}
LINE_COLUMNS = ("void_time", "accident_time", "urgency", "voided", "leaked", "reason")
LINES = (
    ("650a", "", "2", "300 ml", "", ""),
    ("", "820a", "0", "", "1", "sneezd twice, no urge"),
    ("1105a", "11a", "3", "7", "2", "couldn't hold it"),
    ("130p", "130p", "3", "6", "1", "key in door"),
    ("", "415p", "1", "", "1", "walking"),
    ("740p", "", "1", "8", "1", ""),
    ("1015p", "", "1", "5", "", ""),
)
# Study ID, volume and examiner. The last two rows cannot be read.
STRESS_TESTS = (
    ("02000001", "300", "J-D"),
    ("02000002", "300 ml", "KLT"),
    ("02000003", "300", "MAB"),
    ("02000004", "3OO", "J-D"),
    ("2000005", "300", "J-D"),
)
TO_MIDDLE = "element => element.scrollIntoView({block: 'center'})"


@contextmanager
def demo() -> Iterator[str]:
    """The address of a demo study that lasts as long as the block."""
    with TemporaryDirectory() as folder:
        command = [str(Path(sys.executable).with_name("uitn")), "demo", "--port", "0"]
        with subprocess.Popen(
            [*command, f"--password={PASSWORD}"],
            env=os.environ | {"UITN_DATA_DIR": folder, "DATABASE_URL": ""},
            stdout=subprocess.PIPE,
            text=True,
        ) as server:
            try:
                for line in server.stdout or ():
                    if serving := re.match(r"Serving at (\S+)", line):
                        yield serving[1]
                        return
                sys.exit("The demo did not start.")
            finally:
                server.terminate()


def log_in(browser: Browser, address: str, username: str) -> Page:
    page = browser.new_page(base_url=address, viewport=chromium.LAPTOP)
    page.goto("/accounts/login/")
    page.fill("[name=username]", username)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.wait_for_url(lambda url: "/login/" not in url)
    return page


def key(page: Page, values: Mapping[str, str], row: str = "") -> None:
    for name, value in values.items():
        if value:
            page.fill(f'[name="{row}{name}"]', value)
            page.keyboard.press("Tab")


def ago(days: int) -> str:
    return f"{date.today() - timedelta(days):%m/%d/%Y}"  # noqa: DTZ011


def section_a() -> dict[str, str]:
    return {"A3": ago(2), "A4": "J-D", "A5": ago(12), "A6": "MAB", "A7": "2"}


def diary_being_keyed(page: Page) -> None:
    page.goto("/participants/01000001/f206/new/")
    key(page, section_a() | {"B1": "1"})
    key(page, {"C1a": ago(10), "C1b": ago(4), "C2": "7", "C3": "2", "C5": ago(10)})
    key(page, {"time": "700a", "oz": "8"}, "C5_drinks.1.")
    key(page, {"date": ago(10), "measured": "1", "rated": "1"}, "D.1.")
    for number, event in enumerate(EVENTS, 1):
        key(page, dict(zip(EVENT_COLUMNS, event, strict=True)), f"D.1.events.{number}.")
    key(page, DAY_END, "D.1.")
    expect(page.locator("#live-findings")).to_contain_text("the rows hold 3")
    page.locator('[name="D.1.events.5.time"]').evaluate(TO_MIDDLE)
    page.screenshot(path=IMAGES / "diary.png", animations="disabled")


def her_diary(page: Page) -> None:
    page.goto("/participants/01000002/f206/abstract/")
    key(page, section_a())
    for number in range(1, 6):
        key(page, {"date": ago(11 - number), "valid": "1", "wake": "645a"}, f"days.{number}.")
        for at, line in enumerate(LINES if number == 5 else LINES[:3], 1):
            key(page, dict(zip(LINE_COLUMNS, line, strict=True)), f"days.{number}.lines.{at}.")
    expect(page.locator("#live-findings")).to_contain_text("dual event")
    page.locator('[name="days.5.lines.5.void_time"]').evaluate(TO_MIDDLE)
    page.screenshot(path=IMAGES / "her-diary.png", animations="disabled")


def edit_checks(page: Page) -> None:
    page.goto("/reports/edit-checks/")
    page.screenshot(path=IMAGES / "edit-checks.png")


def dashboard(page: Page) -> None:
    page.goto("/dashboard/")
    page.screenshot(path=IMAGES / "dashboard.png", full_page=True)


def diary_picture(page: Page) -> None:
    page.goto("/reports/keyed-forms/?form=F206&status=signed")
    page.get_by_role("link", name="F206", exact=True).first.click()
    picture = page.get_by_role("region", name="The diary by the clock")
    picture.screenshot(path=IMAGES / "diary-picture.png")


def import_preview(page: Page) -> None:
    day = ago(3)
    rows = [f"{study_id},BASE,2,{volume},{day},{staff}" for study_id, volume, staff in STRESS_TESTS]
    table = "\n".join(["study_id,A2,B1,B2,B6,B7", *rows]).encode()
    page.goto("/import/")
    page.set_input_files("#files", {"name": "f13.csv", "mimeType": "text/csv", "buffer": table})
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("heading", name="Refused")).to_be_visible()
    page.screenshot(path=IMAGES / "import-preview.png", full_page=True)


def main() -> None:
    if not chromium.find():
        sys.exit("Chromium is not on the PATH.")
    with demo() as address, chromium.launched() as browser:
        diary_being_keyed(log_in(browser, address, "coordinator"))
        her_diary(log_in(browser, address, "coordinator"))
        import_preview(log_in(browser, address, "coordinator"))
        manager = log_in(browser, address, "manager")
        edit_checks(manager)
        dashboard(manager)
        diary_picture(manager)


if __name__ == "__main__":
    main()
