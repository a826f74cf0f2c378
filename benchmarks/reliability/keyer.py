"""A coordinator who keys diaries through the entry screen, over HTTP, and notes each answer."""

import json
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass
from enum import Enum, auto
from http.client import HTTPConnection, HTTPException
from http.cookies import SimpleCookie
from itertools import count
from random import Random
from time import perf_counter
from urllib.parse import urlencode

from django.test import Client
from lxml import etree

from benchmarks.reliability.server import PATIENCE_SECONDS, wait_until
from tests import documents
from tests.factories import AccountFactory
from tests.screens import fields_of
from tests.study import Study
from uitn.registry.models import Account

FORM, JSON = "application/x-www-form-urlencoded", "application/json"
MARK = "E8"  # a free text, which holds the number of the save
NEW_DIARIES, MOST_SAVES = 2, 200  # at most, in one `save_until_it_fails`
_DIARY: dict[str, str] = fields_of(documents.f206(events=15))
_numbers = count(1)


def values_of(study_id: str, number: int) -> dict[str, str]:
    """A diary of 105 events. The number decides values of the form, of each day and of events."""
    values = _DIARY | {"A1": study_id, MARK: str(number)}
    for place, path in enumerate(values):
        if path.endswith(".voided"):
            values[path] = str(4 + (number + place) % 9)
        elif path.endswith(".pads"):
            values[path] = str(1 + (number + place) % 5)
    return values


@dataclass
class Diary:
    study_id: str
    url: str  # of a new form, until a save is acknowledged


class Outcome(Enum):
    TYPING = auto()
    IN_DOUBT = auto()  # sent, but not answered, or answered that the database is unavailable
    ACKNOWLEDGED = auto()
    STALE = auto()  # she was told that someone else had saved first


@dataclass
class Save:
    diary: Diary
    number: int
    follows: int  # the number that the page showed when she opened it; 0 in a new form
    fields: dict[str, str]
    outcome: Outcome = Outcome.TYPING
    revision: int = 0
    draft: str = ""


@dataclass(frozen=True)
class Answer:
    status: int  # 0 if none came
    content: bytes = b""
    location: str = ""


def _inputs(answer: Answer) -> dict[str, str]:
    """By lxml: Python's own parser would hold up the other users' threads, and their clocks."""
    page = etree.fromstring(answer.content, etree.HTMLParser(encoding="utf-8"))
    etree.strip_elements(page, "template")
    return {
        field.get("name"): field.get("value") or (field.text or "").removeprefix("\n")
        for field in page.iter("input", "textarea")
        if field.get("name") and field.get("type") not in ("checkbox", "search")
    }


class Failed(Exception):
    def __init__(self, work: str, answer: Answer) -> None:
        super().__init__(f"{work}: {answer.status or 'no answer'}")
        self.work, self.answer = work, answer


class Keyer:
    port: int

    def __init__(self, account: Account) -> None:
        client = Client()
        client.force_login(account)
        self.account, self.cookies = account, client.cookies
        self.saves: list[Save] = []
        self.milliseconds: dict[str, list[float]] = defaultdict(list)

    def ask(self, work: str, url: str, body: str | None = None, **headers: str) -> Answer:
        headers["Cookie"] = "; ".join(f"{k}={each.value}" for k, each in self.cookies.items())
        sent = {name.replace("_", "-"): text for name, text in headers.items()}
        began = perf_counter()
        try:
            with closing(HTTPConnection("127.0.0.1", self.port, PATIENCE_SECONDS)) as link:
                link.request("GET" if body is None else "POST", url, body and body.encode(), sent)
                response = link.getresponse()
                content = response.read()
        except (OSError, HTTPException):
            return Answer(0)
        self.milliseconds[work].append((perf_counter() - began) * 1000)
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.update(SimpleCookie(cookie))
        return Answer(response.status, content, response.getheader("Location", ""))

    def _post(self, work: str, url: str, fields: Mapping[str, str]) -> Answer:
        return self.ask(work, url, urlencode(fields), Content_Type=FORM)

    def open(self, diary: Diary) -> Save:
        answer = self.ask("open", diary.url)
        if answer.status != 200 or b"draft-notice" in answer.content:
            raise Failed("open", answer)
        shown, number = _inputs(answer), next(_numbers)
        typed = values_of(diary.study_id, number) | {"_reason": "Keying slip"}
        self.saves.append(Save(diary, number, int(shown[MARK] or 0), shown | typed))
        self.saves[-1].fields["_action"] = "complete"
        return self.saves[-1]

    def check(self, save: Save) -> None:
        """What the page's script sends as she types. It also stores the draft."""
        save.revision += 1
        filled = {name: text for name, text in save.fields.items() if text and name != "_action"}
        body = json.dumps(filled | {"_revision": str(save.revision)})
        answer = self.ask("check", save.diary.url, body, Content_Type=JSON)
        if answer.status != 200 or "findings" not in (result := json.loads(answer.content)):
            raise Failed("check", answer)
        save.draft = result["draft"]

    def send(self, save: Save) -> None:
        diary, save.outcome = save.diary, Outcome.IN_DOUBT
        answer = self._post("save", diary.url, save.fields)
        if answer.status == 302 and answer.location.startswith(f"/participants/{diary.study_id}/"):
            save.outcome = Outcome.ACKNOWLEDGED
            diary.url = answer.location.removesuffix("edit/") + "edit/"
        elif answer.status == 200 and b'name="_overrule"' in answer.content:
            save.outcome = Outcome.STALE
            answer = self._post("discard", diary.url, _inputs(answer) | {"_action": "discard"})
            if answer.status != 302:
                raise Failed("discard", answer)
        else:
            raise Failed("save", answer)
        save.fields = {}


class Clinic:
    """A study that verifies, with keyers who each have an account and are logged in."""

    def __init__(self, keyers: int, participants: int) -> None:
        study = Study()
        accounts = AccountFactory.create_batch(
            keyers, is_coordinator=True, sites=[study.site], password=None
        )
        study.put_registry_in_trail()
        self.keyers = [Keyer(account) for account in accounts]
        ids = (study.enrol(f"{3_000_000 + n:08}", "BE-DRI").study_id for n in range(participants))
        self._unkeyed = [Diary(each, f"/participants/{each}/f206/new/") for each in ids]

    def go_to(self, port: int) -> None:
        for keyer in self.keyers:
            keyer.port = port

    def new_diary(self) -> Diary:
        return self._unkeyed.pop()

    @property
    def saves(self) -> list[Save]:
        return [save for keyer in self.keyers for save in keyer.saves]

    @property
    def last_number(self) -> int:
        return max((save.number for save in self.saves), default=0)

    def save_until_it_fails(self, keyer: Keyer, chance: Random) -> Failed | None:
        diary, started = self.new_diary(), 1
        try:
            for _ in range(MOST_SAVES):
                keyer.send(keyer.open(diary))
                if started < NEW_DIARIES and chance.random() < 0.4:
                    diary, started = self.new_diary(), started + 1
        except Failed as failure:
            return failure
        return None

    def set_saving(self, pool: Executor, chance: Random) -> list[Future[Failed | None]]:
        return [
            pool.submit(self.save_until_it_fails, keyer, Random(chance.random()))
            for keyer in self.keyers
        ]

    def wait_for_a_save(self, after: int) -> None:
        def acknowledged() -> bool:
            return any(s.number > after and s.outcome == Outcome.ACKNOWLEDGED for s in self.saves)

        wait_until(acknowledged, "an acknowledged save")
