"""Firefox as it is installed, driven by its own WebDriver BiDi, so that no driver is needed.

Playwright drives only its own build of Firefox. A tab has Playwright's names for what it can do,
so the helpers of tests/browser serve both.
"""

import base64
import json
import shutil
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from itertools import count
from urllib.parse import urljoin

import websocket

from tests.browser.chromium import LAPTOP

PATIENCE = 30
# Firefox looks up no names, so it cannot call home. The server is at localhost.
PREFERENCES = 'user_pref("network.dns.disabled", true);\n'
KEYS = {
    "\n": "\ue006",
    "Enter": "\ue006",
    "\t": "\ue004",
    "Tab": "\ue004",
    "Shift": "\ue008",
    "Control": "\ue009",
    "Alt": "\ue00a",
    "Escape": "\ue00c",
    "Space": " ",
    "PageDown": "\ue00f",
    "ArrowLeft": "\ue012",
    "ArrowDown": "\ue015",
    "F1": "\ue031",
}


class Refused(Exception):
    """Firefox could not do a command, as when its page has just been left."""


def until(ready, what):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(Refused):
            if found := ready():
                return found
        time.sleep(0.05)
    raise TimeoutError(f"Waited {PATIENCE} seconds for {what}")


@contextmanager
def launched(profile):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    assert program, "Firefox is not on the PATH"
    (profile / "user.js").write_text(PREFERENCES)
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port=0"]
    announced = profile / "WebDriverBiDiServer.json"
    with subprocess.Popen(command) as process:
        try:
            until(lambda: announced.exists() and announced.stat().st_size, "Firefox to start")
            address = "ws://{ws_host}:{ws_port}/session".format(**json.loads(announced.read_text()))
            connection = websocket.create_connection(
                address, 2 * PATIENCE, suppress_origin=True, http_no_proxy=["*"]
            )
            with closing(connection):
                yield Firefox(connection)
        finally:
            process.terminate()


class Firefox:
    def __init__(self, connection):
        self.connection, self.numbers, self.errors = connection, count(), []
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])

    def send(self, method, **params):
        number = next(self.numbers)
        self.connection.send(json.dumps({"id": number, "method": method, "params": params}))
        while (answer := json.loads(self.connection.recv())).get("id") != number:
            if answer["type"] == "event" and answer["params"]["level"] == "error":
                self.errors.append(answer["params"]["text"])
        if answer["type"] == "error":
            raise Refused(f"{method}: {answer['message']}")
        return answer["result"]

    @contextmanager
    def new_page(self, base_url):
        """A tab with cookies of its own."""
        user = self.send("browser.createUserContext")
        context = self.send("browsingContext.create", type="tab", **user)["context"]
        page = Page(self, context, base_url)
        page.send("browsingContext.setViewport", viewport=LAPTOP)
        yield page
        self.send("browser.removeUserContext", **user)


class Page:
    def __init__(self, firefox, context, base_url):
        self.firefox, self.context, self.base_url = firefox, context, base_url
        self.keyboard = Keyboard(self)

    def send(self, method, **params):
        return self.firefox.send(method, context=self.context, **params)

    def goto(self, url):
        self.send("browsingContext.navigate", url=urljoin(self.base_url, url), wait="complete")

    def reload(self):
        self.send("browsingContext.reload", wait="complete")

    def evaluate(self, expression):
        answer = self.firefox.send(
            "script.evaluate",
            expression=f"JSON.stringify(({expression}) ?? null)",
            target={"context": self.context},
            awaitPromise=False,
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def wait_for_function(self, expression):
        until(lambda: self.evaluate(expression), expression)

    def wait_for_selector(self, selector, holding=""):
        self.wait_for_function(f"{_element(selector)}?.textContent.includes({json.dumps(holding)})")

    def focus(self, selector):
        self.evaluate(f"{_element(selector)}.focus()")

    def click(self, selector):
        box = self.evaluate(f"{_element(selector)}.getBoundingClientRect()")
        middle = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        presses = [{"type": each, "button": 0} for each in ("pointerDown", "pointerUp")]
        self.act("pointer", [{"type": "pointerMove", **middle}, *presses])

    def act(self, device, actions):
        self.send(
            "input.performActions", actions=[{"type": device, "id": device, "actions": actions}]
        )

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.send("browsingContext.captureScreenshot")["data"]))


class Keyboard:
    def __init__(self, page):
        self.page = page

    def type(self, text):
        for line in text.splitlines(keepends=True):
            self.page.act("key", [stroke for key in line for stroke in _strokes([key])])

    def press(self, chord):
        self.page.act("key", _strokes(chord.split("+")))


def _strokes(held):
    down = [{"type": "keyDown", "value": KEYS.get(key, key)} for key in held]
    return down + [stroke | {"type": "keyUp"} for stroke in reversed(down)]


def _element(selector):
    return f"document.querySelector({json.dumps(selector)})"
