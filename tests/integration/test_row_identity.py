"""Rows keep their ids, and the trail alone rebuilds every version."""

from uuid import uuid4

import pytest

from tests.documents import changed, f13, f206
from tests.study import declined, fresh
from uitn.audit.trail import Act
from uitn.records import actions, history

DRINK = {"time": "6:00 AM", "oz": 4}


def ids(rows):
    return [row["id"] for row in rows]


@pytest.fixture
def diary(study):
    return study.save(f206()).record


def test_rows_keep_their_ids_when_one_is_put_before_them(study, diary):
    drinks = study.document(diary)["C5_drinks"]
    study.edit(diary, {"C5_drinks": [{}, DRINK, *drinks]})
    after = study.document(diary)["C5_drinks"]
    assert after[1:] == drinks
    assert after[0]["id"] not in ids(drinks)


def test_rows_without_ids_are_aligned_by_their_values(study, diary):
    stored, typed = study.document(diary), f206()
    typed["C5_drinks"].insert(0, DRINK)
    study.save(typed | {"record": stored["record"]})
    after = study.document(diary)
    assert (after["C5_drinks"][1:], after["D"]) == (stored["C5_drinks"], stored["D"])


def test_a_removed_row_stays_in_its_table_and_can_come_back(study, diary):
    days = study.document(diary)["D"]
    tables = [group.model._base_manager for group in diary.layout.root.walk()]
    counts = [table.count() for table in tables]
    study.edit(diary, {"D": days[:-1]})
    assert study.document(diary)["D"] == days[:-1]
    assert [table.count() for table in tables] == counts
    study.edit(diary, {"D": days})
    assert study.document(diary)["D"] == days


def test_a_row_of_another_form_is_not_taken_over(study, diary):
    hers = study.document(diary)
    study.enrol("01000002", "BE-DRI")
    copy = changed(hers, {"A1": "01000002", "record": None, "D.1.pads": 9})
    other = study.save(copy).record
    assert study.document(diary) == hers
    assert set(ids(study.document(other)["D"])).isdisjoint(ids(hers["D"]))


def test_an_id_given_twice_makes_two_rows(study, diary):
    first = study.document(diary)["C5_drinks"][0]
    study.edit(diary, {"C5_drinks": [first, first | {"oz": 3}]})
    after = study.document(diary)["C5_drinks"]
    assert [row["oz"] for row in after] == [8, 3]
    assert after[0]["id"] == first["id"] != after[1]["id"]


def test_a_new_id_given_in_two_segments_makes_two_rows(study):
    shared = str(uuid4())
    record = study.save(changed(f206(), {"C5_drinks.1.id": shared, "D.1.id": shared})).record
    stored = study.document(record)
    assert stored["C5_drinks"][0]["id"] != stored["D"][0]["id"]


def test_the_record_of_another_participant_is_not_taken_over(study):
    hers = study.document(study.save(f13()).record)
    study.enrol("02000002", "SISTEr")
    with declined(match="no F13 of 02000002"):
        study.save(hers | {"A1": "02000002", "B4": 99})


def test_the_trail_rebuilds_every_version(study, diary):
    versions = {}

    def remember():
        document = study.document(diary)
        envelope = document.pop("record")
        versions[envelope["version"]] = (document, fresh(diary).status, envelope["staff"])
        return document

    original = remember()
    first, second, *rest = original["D"]
    moved = [
        first | {"events": first["events"][:-1]},
        second | {"events": [first["events"][-1], *second["events"]]},
    ]
    for change in (
        {"D.1.pads": "", "E8": "A note", "A4": "KLT"},
        {"C5_drinks": [DRINK, *reversed(original["C5_drinks"])]},
        {"D": [*moved, *rest]},
        {"D": rest, "C6": "01/01/0101", "C6_drinks": []},
        original | {"D": [first | {"wake": "7:00 AM", "diapers": ""}, second, *rest]},
        original,
    ):
        study.edit(diary, change)
        remember()
    actions.complete_form(Act(study.coordinator), diary)
    last = remember()
    actions.void_form(Act(study.manager, "Keyed in error"), diary)
    versions[9] = (last, "voided", versions[8][2])

    assert list(versions) == list(range(1, 10))
    for version, expected in versions.items():
        past = history.rebuild("F206", list(history.entries_of(diary).filter(version__lte=version)))
        assert (past.document, past.status, past.staff) == expected
