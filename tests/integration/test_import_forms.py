"""Matching, the preview and the commit, for forms."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from io import StringIO
from threading import Event
from uuid import uuid4

import pytest
from django.core.management import call_command
from django.db import connection

from tests import documents, imports
from tests.documents import changed, f13, f21, f206, invalid_f206
from tests.imports import outcomes, preview, refusal, store
from tests.study import Study, declined, every_row, fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue, kinds
from uitn.importing import committing
from uitn.records import actions, history, locking, signing
from uitn.records.models import Blindfold, Record


def altered(plan):
    return [(each.old, each.new) for line in plan.lines for each in line.alterations]


def test_a_preview_writes_nothing_and_the_same_file_twice_changes_nothing(study):
    before, forms = every_row(), [f13(), f206()]
    assert outcomes(preview(study.coordinator, forms)) == ["new", "new"]
    assert every_row() == before
    store(study.coordinator, forms)
    assert set(Record.objects.values_list("status", flat=True)) == {"incomplete"}
    stored = every_row()
    assert outcomes(store(study.coordinator, forms)) == ["unchanged", "unchanged"]
    assert every_row() == stored


def test_completing_is_a_choice_and_an_error_stands_in_its_way(study):
    forms = [f13(), changed(f206(), {"D.1.urge": 2})]
    store(study.coordinator, forms)
    assert altered(store(study.coordinator, forms, complete=True)) == [("incomplete", "complete")]
    statuses = dict(Record.objects.values_list("form", "status"))
    assert statuses == {"F13": "complete", "F206": "incomplete"}


def test_a_change_is_shown_and_is_in_the_trail_with_old_new_user_and_reason(study):
    record = study.save(f13(), complete=True).record
    assert altered(store(study.manager, [f13(B4=55)])) == [("40", "55")]
    entry = history.entries_of(record).last()
    assert (entry.username, entry.via, entry.reason) == (
        "manager",
        "import",
        "From the spreadsheet",
    )
    assert [(c.path, c.old, c.new) for c in entry.changes] == [("B4", 40, 55)]


def test_blanking_reopening_and_voiding_a_signature_are_shown_first(study):
    record = study.save(f13(), complete=True).record
    signing.sign_form(Act(study.investigator), record, record.version)
    plan = preview(study.coordinator, [f13(B4=None)])
    assert altered(plan) == [("40", ""), ("signed", "incomplete")]
    assert "voids its signature" in plan.lines[0].notes[0].message
    with declined(match="Give a reason"):
        committing.commit(study.coordinator, plan, "")
    committing.commit(study.coordinator, plan, "Not on the paper")
    assert fresh(record).status == "incomplete"


def test_a_column_or_a_table_that_is_left_out_keeps_its_values(study):
    record = study.save(f206()).record
    expected = changed(study.document(record), {"D.2.pads": 5, "E7": 2})
    days = "".join(f"01000001,{n},{5 if n == 2 else 2}\n" for n in range(1, 8))
    tables = {
        "f206.csv": "study_id,A3,A5,E7\n01000001,03/15/2005,03/01/2005,2\n",
        "f206_d.csv": "study_id,D_row,pads\n" + days,
    }
    plan = store(study.coordinator, tables)
    assert altered(plan) == [("2", "5"), ("1", "2")]
    assert plan.lines[0].alterations[0].place.startswith("f206_d.csv, row 3, column ")
    assert study.document(record) | {"record": None} == expected | {"record": None}


def test_a_row_that_is_blank_in_the_files_columns_is_not_removed(study):
    study.save(f206())
    events = [
        f"01000001,{day},{n},{1 if n == 1 else ''}\n" for day in range(1, 8) for n in (1, 2, 3)
    ]
    tables = {
        "f206.csv": "study_id,A3,A5\n01000001,03/15/2005,03/01/2005\n",
        "f206_d.csv": "study_id,D_row,pads\n" + "".join(f"01000001,{n},2\n" for n in range(1, 8)),
        "f206_d_events.csv": "study_id,D_row,events_row,leaked\n" + "".join(events),
    }
    assert outcomes(preview(study.coordinator, tables)) == ["unchanged"]


def test_rows_without_ids_are_lined_up_and_keep_theirs(study):
    record = study.save(f206(events=5)).record
    ids = [row["id"] for row in study.document(record)["D"][0]["events"]]
    document = changed(f206(events=5), {"D.1.events.4.voided": 11})
    del document["D"][0]["events"][1]
    assert len(altered(store(study.coordinator, [document]))) == 2
    assert [row["id"] for row in study.document(record)["D"][0]["events"]] == ids[:1] + ids[2:]


def test_a_diary_is_matched_by_its_two_dates(study):
    study.save(f206())
    forms = [f206(E7=2), f206(date(2005, 4, 2)), invalid_f206()]
    assert outcomes(store(study.coordinator, forms)) == ["changed", "new", "new"]


@pytest.mark.parametrize("doubtful", [invalid_f206(A3=None), invalid_f206(A3="02/16/2005")])
def test_a_doubtful_match_is_reported(study, doubtful):
    study.save(invalid_f206())
    assert "not clear which of her F206" in refusal(preview(study.coordinator, [doubtful]))


def test_a_form_given_twice_counts_once_and_with_other_values_not_at_all(study):
    assert outcomes(preview(study.coordinator, [f206(), f206()])) == ["new", "unchanged"]
    assert outcomes(preview(study.coordinator, [f13(), f13(B4=1)])) == ["refused", "refused"]


@pytest.mark.parametrize(
    ("form", "said"),
    [
        (f13(B7="NEW"), "line 2, at B7: B7: NEW did not hold"),
        (f13(B4="lots"), "line 2, at B4: B4: “lots”"),
        (f13(A1=2000001), "Was a leading zero lost?"),
        (f13(A1="02999999"), "No participant 02999999"),
        (f13(A1="01000001"), "is a form of SISTEr"),
        (f13(A1=None), "study ID is blank"),
        (f13(record={"id": "seven"}), "is not a permanent id"),
        ({"form": "F99"}, "is not a form"),
    ],
)
def test_one_refusal_stores_nothing_unless_the_good_ones_are_chosen(study, form, said):
    assert said in refusal(preview(study.coordinator, [invalid_f206(), form]))
    with declined(match="1 of 2 would be refused"):
        store(study.coordinator, [invalid_f206(), form])
    store(study.coordinator, [invalid_f206(), form], good_only=True)
    assert Record.objects.get().form == "F206"


@pytest.mark.parametrize("locked", ["form", "participant", "study", "voided"])
def test_what_is_locked_or_voided_is_never_touched(study, locked):
    record, act = study.save(f13(), complete=True).record, Act(study.manager, "Checked")
    document = study.document(record)
    if locked in ("form", "voided"):
        (locking.lock_form if locked == "form" else actions.void_form)(act, record)
    else:
        locking.lock(act, study.sister if locked == "participant" else None)
    before = every_row()
    assert outcomes(store(study.manager, [document])) == ["unchanged"]
    said = refusal(store(study.manager, [document | {"B4": 1}], good_only=True))
    assert ("is voided" if locked == "voided" else "is locked") in said
    assert every_row() == before


def test_no_value_of_another_site_or_of_a_hidden_form_is_shown(study):
    record = study.save(f13()).record
    Blindfold.objects.create(record=record, user=study.coordinator)
    for document in (f13(), f13(B4=1)):
        assert "enrolled at your sites" in refusal(preview(study.stranger, [document]))
        assert "hidden from you" in refusal(preview(study.coordinator, [document]))
        assert "may not enroll" in refusal(preview(study.admin, [document]))


def test_an_id_cannot_reach_another_form(study):
    record = study.save(f13()).record
    assert "no F206 of hers" in refusal(
        preview(study.manager, [f206(record={"id": str(record.pk)})])
    )
    assert "already has an F13" in refusal(
        preview(study.manager, [f13(B4=1, record={"id": str(uuid4())})])
    )


def test_an_old_export_does_not_undo_what_was_keyed_since(study):
    record = study.save(f13()).record
    exported = study.document(record)
    for amount in (41, 42):
        assert outcomes(store(study.manager, [exported | {"B4": amount}])) == ["changed"]
    study.edit(record, {"B3": 250})
    assert "coordinator changed this form" in refusal(preview(study.manager, [exported]))


def test_a_change_after_the_last_check_undoes_the_whole_import(study):
    record = study.save(f13()).record
    plan = preview(study.manager, [f206(), f13(B4=55)])
    study.edit(record, {"B4": 60})
    with declined(match="has changed this form"):
        committing.commit(study.manager, plan, "")
    plan = preview(study.manager, [invalid_f206()])
    study.save(invalid_f206(B2=1))
    with declined(match="has just keyed"):
        committing.commit(study.manager, plan, "")


def test_the_command_does_not_overwrite_what_changed_since_its_preview(study, tmp_path):
    record, path = study.save(f13()).record, tmp_path / "forms.jsonl"
    path.write_bytes(imports.as_bytes([f13(B4=55)]))
    status, said = imports.run(path)
    assert (status, "40 -> 55" in said, study.document(record)["B4"]) == (0, True, 40)
    study.edit(record, {"B4": 60})
    status, said = imports.run(path, "--commit")
    assert (status, "60 -> 55" in said, study.document(record)["B4"]) == (1, True, 60)
    assert imports.run(path, "--commit")[0] == 0
    assert study.document(record)["B4"] == 55
    assert history.entries_of(record).last().reason == "Import of forms.jsonl."


def test_the_command_names_what_it_cannot_use(study, tmp_path):
    (path := tmp_path / "empty.csv").write_text("")
    assert imports.run(tmp_path / "absent")[0] == imports.run(path)[0] == 2
    assert imports.run(path, user="nobody") == (1, "There is no active account “nobody”.")
    assert imports.run(path, user="investigator") == (1, "Your account may not import.")


def test_a_removed_row_is_shown_with_its_columns_names(study):
    study.save(f206())
    shorter = f206()
    drink = shorter["C5_drinks"].pop()
    assert altered(preview(study.manager, [shorter])) == [
        (f"time {drink['time']} · oz {drink['oz']}", "")
    ]


def test_the_refusal_of_an_old_version_says_where_the_file_differs(study):
    record = study.save(f13()).record
    exported = study.document(record)
    study.edit(record, {"B4": 60})
    said = refusal(preview(study.manager, [exported]))
    assert "The file differs at “B4: " in said
    assert "(forms.jsonl, line 1, at B4)." in said


TEXTS = ["NA", "3/4", "=1+1", "'=1+1", "José", 'She said "no",\nand left', "-9 or so", "007"]


@pytest.mark.parametrize("name", ["json", "csv", "xlsx"])
def test_awkward_texts_come_back_unchanged_and_codes_stay_codes(study, tmp_path, name):
    root = catalogue.forms["F21"].layout().root
    segment, item = next(
        (s, i) for s in root.segments for i in s.group.items if i.kind is kinds.TEXT
    )
    document = f21(B18=-9) | {segment.key: [{item.key: text} for text in TEXTS]}
    record = study.save(document).record
    original = study.document(record)
    call_command("export", "--format", name, "--out", str(tmp_path / "out"), stdout=StringIO())
    assert outcomes(store(study.manager, [f21()])) == ["changed"]
    status, said = imports.run(tmp_path / "out", "--commit")
    assert status == 0, said
    assert study.document(record) | {"record": None} == original | {"record": None}
    assert [row[item.key] for row in original[segment.key]] == TEXTS
    assert (original["A1"], original["B18"]) == (documents.SISTER_ID, -9)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("size", [committing.MOST_AT_ONCE, committing.MOST_AT_ONCE + 1])
def test_ten_people_save_during_an_import(size, settings):
    """The largest import that is one transaction, and the smallest that goes in batches."""
    settings.WAIT_SECONDS = 60  # So that the machine's speed decides nothing.
    study, storing = Study(), Event()
    ids = [study.enrol(f"0210000{n}", "SISTEr").study_id for n in range(10)]
    people = [
        {"study_id": f"0220{n:04}", "trial": "SISTEr", "site": "01"} for n in range(size - len(ids))
    ]
    forms = [f21(A1=study_id) for study_id in ids]
    plan = preview(study.manager, {"participants.jsonl": people, "forms.jsonl": forms})

    def save(study_id):
        storing.wait()
        try:
            return study.save(f13(A1=study_id)).changed
        finally:
            connection.close()

    with ThreadPoolExecutor(len(ids)) as pool:
        saves = pool.map(save, ids)
        try:
            done = committing.commit(study.manager, plan, "", progress=lambda *_: storing.set())
        finally:
            storing.set()
        assert (done.stored, list(saves)) == (size, [True] * 10)
    entries = TrailEntry.objects.filter(subject="form").values_list("username", "via")
    assert sorted(entries) == [("coordinator", "screen")] * 10 + [("manager", "import")] * 10


def test_a_declined_batch_stops_the_import_which_can_be_run_again(study, monkeypatch):
    monkeypatch.setattr(committing, "MOST_AT_ONCE", 1)
    monkeypatch.setattr(committing, "BATCH_SECONDS", 0)
    record, forms = study.save(f13()).record, [invalid_f206(), f13(B4=55)]
    plan = preview(study.manager, forms)
    study.edit(record, {"B4": 60})
    done = committing.commit(study.manager, plan, "")
    assert (done.stored, done.left, study.document(record)["B4"]) == (1, 1, 60)
    assert outcomes(store(study.manager, forms)) == ["unchanged", "changed"]


@pytest.mark.parametrize(
    ("blanked", "erased"),
    [
        ({"C6": "", "C6_drinks": []}, 1 + 2 * len(f206()["C6_drinks"])),
        ({"D.1.events.1.type": 1, "D.1.events.1.leaked": "", "D.1.events.1.accident": ""}, 2),
    ],
)
def test_a_blank_that_is_stored_as_a_code_erases_the_value_too(study, blanked, erased):
    accident = {"type": 3, "voided": 8, "leaked": 2, "accident": 1}
    stored = changed(f206(), {f"D.1.events.1.{key}": value for key, value in accident.items()})
    study.save(stored)
    assert preview(study.coordinator, [changed(stored, blanked)]).erased == erased
