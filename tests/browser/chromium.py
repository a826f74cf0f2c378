"""The browser of the tests, the benchmarks and the manual's screenshots."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

LAPTOP = {"width": 1366, "height": 768}


def find():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launched():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find(), args=["--disable-background-networking", "--disable-gpu"]
        )
        yield browser
        browser.close()


def note_violations(context, noted):
    """Add to `noted` whatever the Content-Security-Policy blocks, in any of these tabs."""

    def note(message):
        if "Content Security Policy" in message.text.replace("-", " "):
            noted.append(f"{message.location['url']}: {message.text}")

    context.on("console", note)
