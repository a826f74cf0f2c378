"""The same diary, worked on through our entry screen and through the baseline."""

import json
import re
from contextlib import nullcontext
from itertools import count
from typing import Any
from urllib.parse import urlencode

from django.test import Client

from benchmarks.baseline.models import COLUMNS, Diary, Event
from benchmarks.harness import Meter, expect
from tests import documents
from tests.screens import fields_of, inputs, new_url
from tests.study import Study
from uitn.crf import catalogue, checking
from uitn.crf.answers import Answers
from uitn.crf.typed import Document
from uitn.records import storage
from uitn.records.models import Record

DAYS = 7
FORM, JSON = "application/x-www-form-urlencoded", "application/json"
_study_ids = (f"{number:08}" for number in count(1_000_100))


def diary_of(events: int) -> Document:
    """A clean F206 of seven days."""
    fewest, longer_days = divmod(events, DAYS)
    document: Document = documents.f206(events=fewest + 1)
    for day in document["D"][longer_days:]:
        day["events"].pop()
    return document


def for_new_participant(study: Study, document: Document) -> Document:
    return document | {"A1": study.enrol(next(_study_ids), "BE-DRI").study_id}


def logged_in(study: Study) -> Client:
    client = Client(enforce_csrf_checks=True, headers={"host": "127.0.0.1"})
    client.force_login(study.coordinator)
    return client


def _events(form: Answers) -> list[list[Any]]:
    rows = (event for day in form.children["days"] for event in day.children["events"])
    return [[event.stored.get(name) for name in COLUMNS] for event in rows]


class _Side:
    """Each piece of work is one request, with its body made beforehand."""

    url: str

    def __init__(self, study: Study, document: Document) -> None:
        self.study, self.document, self.client = study, document, logged_in(study)
        self.events = _events(checking.read(catalogue.forms["F206"], document).answers)

    def open(self, meter: Meter) -> None:
        with meter():
            response = self.client.get(self.url)
        shown = re.findall(rb'name="[^"]*events[-.]\d+[-.]time"[^>]* value="\d', response.content)
        expect(len(shown) == len(self.events), f"every event at {self.url}")

    def _save(self, url: str, fields: dict[str, str], meter: Meter) -> None:
        body = urlencode(fields)
        with meter():
            response = self.client.post(url, body, content_type=FORM)
        expect(response.status_code == 302, f"{url} to accept the save")

    def _next_volume(self) -> str:
        """Change the volume of day 1's second event, back and forth."""
        event, column = self.events[1], COLUMNS.index("voided")
        event[column] = 7 if event[column] == 6 else 6
        return str(event[column])


class Ours(_Side):
    def __init__(self, study: Study, document: Document) -> None:
        super().__init__(study, document)
        self.first_events = [list(event) for event in self.events]
        self.record = study.save(for_new_participant(study, document), complete=True).record
        self.url = self.record.url("edit-form")

    def _type(self, url: str, fields: dict[str, str], revision: int, meter: Meter) -> None:
        filled = {name: text for name, text in fields.items() if text}
        body = json.dumps(filled | {"_revision": str(revision)})
        with meter():
            response = self.client.post(url, body, content_type=JSON)
        expect(response.json()["findings"] == [], "a clean live check")

    def check(self, meter: Meter) -> None:
        """Not a tab's first check, which alone has to make the draft."""
        fields = inputs(self.client.get(self.url))
        self._type(self.url, fields, 1, nullcontext)
        self._type(self.url, fields | {"D.1.events.2.voided": "8"}, 2, meter)
        drafts = self.study.coordinator.drafts.filter(record=self.record.pk)
        expect(drafts.delete()[0] == 1, "a draft")

    def change(self, meter: Meter) -> None:
        fields = inputs(self.client.get(self.url))
        fields |= {"D.1.events.2.voided": self._next_volume(), "_reason": "Keying slip"}
        self._type(self.url, fields, 1, nullcontext)
        self._save(self.url, fields | {"_action": "save"}, meter)
        expect(_events(storage.load(self.record)) == self.events, "our change to be stored")

    def first_save(self, meter: Meter) -> None:
        document = for_new_participant(self.study, self.document)
        url = new_url(document)
        fields = inputs(self.client.get(url)) | fields_of(document)
        # The page also posts its blank cells, and a blank row at the end of each day.
        page = self.client.post(url, urlencode(fields | {"_action": "resume"}), content_type=FORM)
        fields = inputs(page)
        self._type(url, fields, 1, nullcontext)
        self._save(url, fields | {"_action": "complete"}, meter)
        record = Record.objects.get(participant__study_id=document["A1"])
        expect(record.finished, "our new diary to be complete")
        expect(_events(storage.load(record)) == self.first_events, "our new diary to be stored")


class Baseline(_Side):
    ADD = "/baseline/baseline/diary/add/"

    def __init__(self, study: Study, document: Document) -> None:
        super().__init__(study, document)
        self.first_save(nullcontext)
        self.diary = Diary.objects.latest("pk")
        self.url = self.ADD.replace("add", f"{self.diary.pk}/change")
        self.fields = inputs(self.client.get(self.url))

    def _rows(self) -> dict[str, str]:
        return {
            f"events-{row}-{name}": "" if value is None else str(value)
            for row, event in enumerate(self.events)
            for name, value in zip(COLUMNS, event, strict=True)
        }

    def _expect_stored(self, diary: Diary) -> None:
        stored = Event.objects.filter(diary=diary).order_by("pk").values_list(*COLUMNS)
        expect(list(map(list, stored)) == self.events, "the baseline's rows to be stored")

    def change(self, meter: Meter) -> None:
        self._next_volume()
        self._save(self.url, self.fields | self._rows(), meter)
        self._expect_stored(self.diary)

    def first_save(self, meter: Meter) -> None:
        head = {"study_id": next(_study_ids), "events-TOTAL_FORMS": str(len(self.events))}
        self._save(self.ADD, inputs(self.client.get(self.ADD)) | head | self._rows(), meter)
        self._expect_stored(Diary.objects.get(study_id=head["study_id"]))
