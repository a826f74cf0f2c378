"""What the write path refuses, stores and completes."""

from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from tests import documents
from tests.documents import changed, f13, f21, f206
from tests.study import declined, every_row, fresh
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue, checking
from uitn.crf.document import canonical_document
from uitn.records import actions, history, storage
from uitn.records.errors import NeedsConfirmation, NeedsReason
from uitn.records.models import Record
from uitn.records.saving import Refused, Stale, save_form

WRONG_TALLY = {"D.1.urge": 2, "D.1.total": 2}


@pytest.mark.parametrize("make", [f206, documents.f216, f13, f21])
def test_a_form_is_loaded_as_it_was_saved(study, make):
    document = make()
    record = study.save(document).record
    read = checking.read(catalogue.forms[record.form], document).answers
    assert canonical_document(record.form, storage.load(record)) == canonical_document(
        record.form, read
    )
    assert not study.save(study.document(record)).changed


def test_blank_zero_and_missing_stay_apart(study):
    typed = changed(f206(), {"D.1.pads": "", "D.2.pads": 0, "D.3.pads": "missing"})
    days = study.document(study.save(typed).record)["D"]
    assert [day.get("pads") for day in days[:3]] == [None, 0, -9]


@pytest.mark.parametrize(
    ("path", "typed"),
    [
        ("A3", ""),
        ("B1", 7),
        ("D.2.events.1.time", "7:25"),
        ("E8", "a\x00b"),
        ("Z9", 1),
        ("A4", "NEW"),
    ],
)
def test_a_refusal_names_its_item_and_stores_nothing(study, path, typed):
    with declined(Refused) as raised:
        study.save(changed(f206(), {path: typed}))
    assert [finding.path for finding in raised.value.refusals] == [path]


def test_a_refused_change_leaves_the_stored_form(study):
    record = study.save(f13()).record
    with declined(Refused):
        study.edit(record, {"B3": 250, "B4": "lots"})


def test_a_form_must_be_hers_and_of_her_trial(study):
    act, spec = Act(study.coordinator), catalogue.forms["F13"]
    with declined(Refused) as raised:
        save_form(act, study.sister, spec, f13(A1="02000002"))
    assert raised.value.refusals[0].rule == "wrong-participant"
    with declined(Refused) as raised:
        study.save(f13(A1=documents.BE_DRI_ID))
    assert "a form of SISTEr" in raised.value.refusals[0].message


def test_no_form_is_stored_without_its_trail(study, monkeypatch):
    def fail(*_):
        raise OSError("The disk is full")

    monkeypatch.setattr(trail, "append", fail)
    with declined(OSError):
        study.save(f206())


def test_an_error_is_stored_as_incomplete_until_it_is_mended(study):
    record = study.save(changed(f206(), WRONG_TALLY), complete=True).record
    assert fresh(record).status == "incomplete"
    assert ("day-tally", "error", "D.1.urge") in study.open_findings(record)
    with declined(match="must be settled"):
        actions.complete_form(Act(study.coordinator), record)
    study.edit(record, {"D.1.urge": 1, "D.1.total": 1}, complete=True)
    assert (fresh(record).status, study.open_findings(record)) == ("complete", set())


def test_completing_is_an_act_of_its_own(study):
    record = study.save(f13()).record
    assert fresh(record).status == "incomplete"
    with declined(match="has changed"):
        actions.complete_form(Act(study.coordinator), record, version=7)
    actions.complete_form(Act(study.coordinator), record, version=1)
    assert [entry.action for entry in history.entries_of(record)] == ["created", "completed"]
    with declined(match="is complete"):
        actions.complete_form(Act(study.coordinator), record)


def test_a_pending_finding_lets_a_form_be_completed(study):
    record = study.save(documents.invalid_f206(), complete=True).record
    assert fresh(record).status == "complete"
    assert study.open_findings(record) == {("repeat-awaited", "pending", "B4")}


@pytest.mark.parametrize("reason", ["", "  ", "a\x00b", "x" * 4001], ids=len)
def test_a_change_to_a_complete_form_needs_a_usable_reason(study, reason):
    record = study.save(f13(), complete=True).record
    with declined(NeedsReason):
        study.edit(record, {"B4": 50}, reason=reason)


def test_the_trail_has_who_what_and_why(study):
    record = study.save(f13(), complete=True).record
    study.edit(record, {"B4": 50}, user=study.manager, reason="Misread")
    entry = history.entries_of(record).last()
    assert (entry.username, entry.reason) == ("manager", "Misread")
    assert [(c.path, c.old, c.new) for c in entry.changes] == [("B4", 40, 50)]
    assert fresh(record).status == "complete"


@pytest.mark.parametrize("change", [WRONG_TALLY, {"C5_drinks.1.oz": 70}], ids=["error", "warning"])
def test_the_user_is_told_before_a_complete_form_is_reopened(study, change):
    record = study.save(f206(), complete=True).record
    with declined(NeedsConfirmation):
        study.edit(record, change, reason="Misread")
    study.edit(record, change, reason="Misread", reopen=True)
    assert fresh(record).status == "incomplete"


def test_a_save_from_a_stale_version_is_caught(study):
    record = study.save(f13()).record
    opened = study.document(record)
    study.edit(record, {"B4": 50}, user=study.manager)
    with declined(Stale, "manager") as raised:
        study.save(opened | {"B3": 250})
    assert len(raised.value.differences) == 2


@pytest.mark.parametrize("make", [f206, f13])
def test_sending_the_same_form_again_changes_nothing(study, make):
    record = study.save(make(), complete=True).record
    before = every_row()
    for again in (make(), make(A4="jd") if make is f206 else make(B7="jd"), study.document(record)):
        saved = study.save(again, complete=True)
        assert (saved.record, saved.changed) == (record, False)
    assert every_row() == before


@pytest.mark.parametrize(
    ("first", "second", "rule"),
    [
        (f13(), f13(B4=50), "duplicate-form"),
        (f21(), f21(B19=9), "duplicate-form"),
        (documents.f216(), documents.f216(date(2005, 8, 1)), "duplicate-form"),
        (f206(), f206(date(2005, 3, 8), A7=1), "duplicate-diary"),
    ],
)
def test_a_duplicate_is_refused(study, first, second, rule):
    study.save(first)
    with declined(Refused) as raised:
        study.save(second)
    assert [finding.rule for finding in raised.value.refusals] == [rule]


def test_a_diary_that_shares_no_day_is_no_duplicate(study):
    study.save(f206())
    study.save(f206(date(2005, 3, 9), A7=1))
    assert study.be_dri.records.count() == 2


def test_the_database_itself_holds_out_a_second_live_copy(study):
    copy = fresh(study.save(f13()).record)
    copy.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        Record.objects.bulk_create([copy])


def test_queries_do_not_grow_with_a_diary(study):
    def queries(study_id, events):
        study.enrol(study_id, "BE-DRI")
        with CaptureQueriesContext(connection) as made:
            record = study.save(f206(events=events, A1=study_id, E1=9)).record
            document = study.document(record)
            for day in document["D"]:
                del day["events"][-1]
                for event in day["events"]:
                    event["time"] = ""  # A change, and a finding, in every row.
            study.save(document)
        return len(made)

    study.save(f13())  # An account reads its sites once, on first use.
    assert queries("01000002", 2) == queries("01000003", 40)
