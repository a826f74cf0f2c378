"""Key press to paint in Chromium, on a long diary, read from the browser's own trace."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles

from django.conf import settings
from playwright.sync_api import BrowserContext, Page

from benchmarks import tracing
from benchmarks.diaries import diary_of, for_new_participant, logged_in
from benchmarks.harness import Result, expect
from tests.browser import chromium
from tests.browser.keying import cell, draft_is, open_screen
from tests.documents import FIRST_DAY, day
from tests.study import Study
from uitn.crf.typed import Document

EVENTS, NEW_EVENTS = 280, 8
FRAME_MS = 1000 / 60
KEY_GAP_MS = 100


@contextmanager
def _server() -> Iterator[str]:
    command = [str(Path(sys.executable).with_name("uitn")), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            words = (word for line in server.stdout or () for word in line.split())
            url = next((word for word in words if word.startswith("http://")), "")
            expect(url, "the server to start")
            yield url
        finally:
            server.terminate()


def _type(page: Page, keys: str) -> int:
    for key in keys:
        page.keyboard.press("Enter" if key == "\n" else key)
        page.wait_for_timeout(KEY_GAP_MS)
    return len(keys)


def _key_day(page: Page, number: int, paper: Document) -> int:
    """Switch both of the day's gates and back, then add events at its end."""
    pressed = 0
    for flip in (True, False):
        cell(page, f"D.{number}.measured").select_text()
        gates = (3 - paper[key] if flip else paper[key] for key in ("measured", "rated"))
        pressed += _type(page, "".join(f"{code}\n" for code in gates))
    first = len(paper["events"]) + 1
    cell(page, f"D.{number}.events.{first}.time").focus()
    rows = day(FIRST_DAY, NEW_EVENTS, 3, paper["measured"] == 1, paper["rated"] == 1)["events"]
    for n, row in enumerate(rows):
        typed = row | {"time": f"11{n * 5:02}p"}
        pressed += _type(page, "".join(f"{value}\n" for value in typed.values()))
    draft_is(page, "saved")
    last = cell(page, f"D.{number}.events.{first + NEW_EVENTS - 1}.time").input_value()
    expect(last.endswith(" PM"), "the last new row to be keyed, and read by the server")
    return pressed


@contextmanager
def window(study: Study) -> Iterator[BrowserContext]:
    """A coordinator's, on a server of its own."""
    login = logged_in(study).cookies[settings.SESSION_COOKIE_NAME]
    with _server() as url, chromium.launched() as browser:
        context = browser.new_context(base_url=url, viewport=chromium.LAPTOP)
        context.add_cookies([{"name": login.key, "value": login.value, "url": url}])
        yield context


def traced(page: Page, document: Document, days: tuple[int, ...]) -> list[tracing.Press]:
    browser = page.context.browser
    assert browser is not None
    browser.start_tracing(page=page, categories=tracing.CATEGORIES)
    pressed = sum(_key_day(page, n, document["D"][n - 1]) for n in days)
    presses = tracing.key_presses(json.loads(browser.stop_tracing())["traceEvents"])
    expect(len(presses) == pressed, f"{pressed} key presses in the trace, not {len(presses)}")
    return presses


def measure(study: Study, repeats: int) -> Iterator[Result]:
    if not chromium.find():
        yield Result("Key press to paint", "Chromium is not on the PATH", holds=False)
        return
    document = for_new_participant(study, diary_of(EVENTS))
    screen = study.save(document).record.url("edit-form")
    with window(study) as context:
        presses = traced(open_screen(context.new_page(), screen), document, (1, 4, 7))

    def result(work: str, times: list[float], limit: float | None = None) -> Result:
        slow = quantiles(times, n=20)[-1]
        target, holds = (f"{limit:.1f} ms", slow <= limit) if limit else ("", None)
        return Result(work, f"{slow:.1f} ms at p95", f"median {median(times):.1f}", target, holds)

    work = f"Key press to paint, {EVENTS} events, {len(presses)} keys"
    yield result(work, [press.busy for press in presses], FRAME_MS)
    yield result("  of which on the processor", [press.on_processor for press in presses])
    yield result("  with waits, raster and display", [press.presented for press in presses])
