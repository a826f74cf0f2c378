"""By any route, a change is in the trail with its values, user, time and reason."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection
from django.utils import timezone

from tests.documents import changed, f13, f206
from tests.programs import Program
from tests.screens import Tab
from tests.study import fresh
from uitn.audit.models import TrailEntry
from uitn.entry.fields import REASON
from uitn.records import history


@pytest.fixture
def saver(study, client_of):
    """Opens a form by a route. What it returns saves changes, given by path, with a reason."""

    def opened(via, user, record):
        if via == "screen":
            tab = Tab(client_of(user), record.url("edit-form"))
            return lambda changes, reason: tab.post(changes | {REASON: reason}).status_code == 302
        api, path = Program(user), f"forms/{record.pk}"
        form = api("GET", path)

        def save(changes, reason):
            body = {"document": changed(form["document"], changes), "version": form["version"]}
            return api("PUT", path, body | {"reason": reason})

        return save

    return opened


def told(entry):
    changes = {change.path: (change.old, change.new) for change in entry.changes}
    return entry.username, entry.via, entry.reason, changes


@pytest.mark.parametrize("via", ["screen", "api"])
def test_a_change_is_logged_and_a_save_without_one_is_not(study, saver, via):
    record = study.save(f13(), complete=True).record
    start = timezone.now()
    assert saver(via, study.manager, record)({"B4": 45}, "Misread")
    entry = history.entries_of(record).last()
    assert told(entry) == ("manager", via, "Misread", {"B4": (40, 45)})
    assert start <= entry.at <= timezone.now()

    assert saver(via, study.coordinator, record)({"B6": "3/3/2003"}, "Looked again")
    assert history.entries_of(record).last() == entry
    assert fresh(record).version == entry.version


@pytest.mark.parametrize("via", ["screen", "api"])
def test_a_removed_row_is_logged_with_all_that_it_held(study, saver, via):
    record = study.save(f206()).record
    row = study.document(record)["D"][0]["events"][1]
    blanks = {f"D.1.events.2.{key}": "" for key in row if key != "id"}
    assert saver(via, study.manager, record)(blanks, "Not hers")
    entry = history.entries_of(record).last()
    lost = {c.key: c.old for c in entry.changes if c.row == row["id"] and c.new is None}
    assert lost | {"id": row["id"]} == row
    assert told(entry)[:3] == ("manager", via, "Not hers")


def test_a_change_in_the_admin_is_logged(study, client_of):
    url, start = f"/admin/registry/site/{study.site.pk}/change/", timezone.now()
    for _ in range(2):
        client_of(study.admin).post(url, {"code": "01", "name": "North", "reason": "Renamed"})
    entry = TrailEntry.objects.get(at__gte=start)
    assert told(entry) == ("admin", "admin", "Renamed", {"name": (study.site.name, "North")})


@pytest.mark.django_db(transaction=True)
def test_saves_at_once_are_each_logged_under_their_own_user(study, saver):
    routes = [
        (via, user) for via in ("screen", "api") for user in (study.manager, study.coordinator)
    ]
    people = [study.enrol(f"0200010{number}", "SISTEr") for number in range(len(routes))]
    records = [study.save(f13(A1=her.study_id)).record for her in people]
    saves = [saver(*route, record) for route, record in zip(routes, records, strict=True)]
    start = Barrier(len(saves))

    def save(number):
        start.wait()
        try:
            return saves[number]({"B4": number}, f"Reason {number}")
        finally:
            connection.close()

    with ThreadPoolExecutor(len(saves)) as pool:
        assert all(pool.map(save, range(len(saves))))
    assert [told(history.entries_of(record).last()) for record in records] == [
        (user.username, via, f"Reason {number}", {"B4": (40, number)})
        for number, (via, user) in enumerate(routes)
    ]
