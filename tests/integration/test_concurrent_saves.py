"""Saves that race, each on a connection of its own."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from tests.documents import f13, f206
from tests.study import fresh
from uitn.audit import trail
from uitn.records import history
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.verifying.study import verify

pytestmark = pytest.mark.django_db(transaction=True)


def race(study, documents):
    start = Barrier(len(documents))

    def save(document):
        start.wait()
        try:
            return "stored" if study.save(document).changed else "same"
        except Declined as cause:
            return type(cause).__name__
        finally:
            connection.close()

    with ThreadPoolExecutor(len(documents)) as pool:
        return sorted(pool.map(save, documents))


def test_one_diary_sent_three_times_at_once_is_one_form(study):
    assert race(study, [f206()] * 3) == ["same", "same", "stored"]
    assert history.entries_of(Record.objects.get()).count() == 1


def test_of_three_different_first_copies_one_is_stored(study):
    assert race(study, [f13(B4=ml) for ml in (10, 20, 30)]) == ["Refused", "Refused", "stored"]
    assert Record.objects.count() == 1


def test_of_three_changes_to_one_version_one_is_stored(study):
    record = study.save(f13()).record
    opened = study.document(record)
    assert race(study, [opened | {"B4": ml} for ml in (10, 20, 30)]) == ["Stale", "Stale", "stored"]
    assert fresh(record).version == 2


def test_entries_appended_at_once_are_one_chain():
    def append(number):
        try:
            return trail.append(trail.Act(None), "noted", trail.Subject("note", number, "")).pk
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(append, range(12))) == list(range(1, 13))
    assert verify().verified
