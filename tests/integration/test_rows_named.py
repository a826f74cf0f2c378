"""Wherever two copies of a form are compared, a row has its date or time, and both its numbers."""

import pytest

from tests.documents import changed, f206
from tests.imports import preview
from tests.programs import Program
from tests.screens import Tab

DAY = "Day 4 (03/05/2005; day 3 in {}), D4d iii"


def without_day_2(document):
    short = changed(document, {"D.4.pads": 5})
    del short["D"][1]
    return short


@pytest.fixture
def record(study):
    return study.save(f206()).record


def test_an_import_preview(study, record):
    (line,) = preview(study.coordinator, [without_day_2(f206())]).lines
    assert [each.item for each in line.alterations] == [
        "Day 2 (03/03/2005), D: row removed, with the 3 rows under it",
        f"{DAY.format('the file')}: Pads",
    ]


def test_a_stale_save(study, client_of, record):
    tab, sent = Tab(client_of(study.manager), record.url("edit-form")), study.document(record)
    study.save(without_day_2(sent))
    place = "Day 3 (03/05/2005; day 4 in the unsaved copy), D3d iii"
    tab.post({"E7": "2"})
    assert place in tab.text
    body = {"document": sent, "version": 1}
    found = Program(study.manager).fails("PUT", f"forms/{record.pk}", body, 409, "stale")
    assert found["D.4.pads"]["message"] == f"{place}: Pads"


def test_the_history_and_the_trail(study, client_of, record):
    study.save(without_day_2(study.document(record)))
    study.edit(record, {"D.3.date": "03/06/2005", "D.3.events.2.type": 2})
    client = client_of(study.investigator)
    for url in (
        record.url("record-history"),
        "/audit/",
        *(f"/audit/?item={n}+iii" for n in ("Dd", "D3d")),
    ):
        assert "Day 3 (03/05/2005; day 4 before this change), D3d iii" in client.get(url).text
    for item, found in (("D3c ii", True), ("D5c ii", False)):
        assert ("PM), D3c ii" in client.get("/audit/", {"item": item}).text) == found
    page = client.get(record.url("record-history")).text
    assert "Day 2 (03/03/2005), event 1 (7:00 AM), D2c" in page
    assert "Day 3 (03/06/2005; 03/05/2005 before this change), event 2 (12:20 PM), D3c ii" in page
