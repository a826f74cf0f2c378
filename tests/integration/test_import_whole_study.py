"""One small demo, exported, then imported into itself and into an empty study."""

import json
from collections import Counter
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import transaction

from tests import checks, documents, imports
from tests.factories import AccountFactory
from tests.study import Study, every_row
from uitn.audit.trail import Act
from uitn.checks import stored
from uitn.crf import wording
from uitn.demo import filling
from uitn.importing import committing
from uitn.records import actions, locking
from uitn.records.errors import Declined
from uitn.records.models import Expectation, FindingState, Record, Standing, StoredFinding
from uitn.records.registering import register
from uitn.records.states import Status
from uitn.registry.models import Account, Participant, Staff
from uitn.verifying.study import verify

EVERY_STATUS = ("--status", ",".join(Status.values))


def export(folder, name, *options):
    call_command("export", "--format", name, "--out", str(folder), *options, stdout=StringIO())
    return folder


def lines(folder, name="forms.jsonl"):
    return [json.loads(line) for line in (folder / name).read_text().splitlines()]


def derived():
    findings = StoredFinding.objects.exclude(state=FindingState.RESOLVED)
    her = "participant__study_id"
    return [
        set(Record.objects.values_list("pk", her, "status", "eligibility")),
        set(Standing.objects.values_list(her, "eligibility", "reason", "good_until", "record")),
        set(findings.values_list("record", "rule", "path", "severity", "state", "message")),
        set(Expectation.objects.values_list(her, "form", "outcome", "closes_on")),
    ]


def study_rows():
    return {m: rows for m, rows in every_row().items() if m._meta.app_label != "importing"}


def test_the_demo_imported_into_itself_and_into_an_empty_study(db, tmp_path):
    with transaction.atomic():
        filling.fill(12, "unused by this test")
        folders = {
            name: export(tmp_path / name, name, *EVERY_STATUS) for name in ("json", "csv", "xlsx")
        }
        rows, before = study_rows(), derived()
        for folder in folders.values():
            status, said = imports.run(folder, "--commit")
            assert (status, said.splitlines()[-1]) == (0, "Nothing needed storing."), said
        assert study_rows() == rows
        transaction.set_rollback(True)
    statuses = Counter(form["record"]["status"] for form in lines(folders["json"]))
    assert {"complete", "signed", "locked"} <= statuses.keys()

    register(Act(None), Account(username="manager", is_data_manager=True))
    status, said = imports.run(folders["json"], "--commit")
    assert status == 0, said
    assert verify().faults == []
    assert derived() == before
    again = export(tmp_path / "again", "json", *EVERY_STATUS)
    for name in ("forms.jsonl", "participants.jsonl"):
        assert lines(again, name) == lines(folders["json"], name)
    studies = [json.loads((each / "study.json").read_text()) for each in (again, folders["json"])]
    assert studies[0] | {"id": ""} == studies[1] | {"id": ""}


@pytest.fixture
def moved(db, tmp_path):
    """The export of a study with all that is awkward to move, and what was derived there."""
    with transaction.atomic():
        study = Study()
        study.set_facts(study.sister, randomized=documents.SURGERY)
        voided = study.save(documents.f13(B4=30)).record
        actions.void_form(Act(study.manager, "Keyed from the wrong paper"), voided)
        study.save(documents.f13(), complete=True)
        diary = study.save(documents.changed(documents.f206(), {"D.1.urge": 2})).record
        study.accept(diary, "day-tally")
        for staff in study.staff.values():
            for held in staff.certifications.all():
                held.withdrawn_from = held.first_day
                register(Act(study.admin, "The course was not taken"), held)
        study.staff["NEW"].leaving_date = documents.SURGERY
        register(Act(study.admin), study.staff["NEW"])
        locking.lock(Act(study.manager), None)
        folder, before = export(tmp_path / "moved", "json", *EVERY_STATUS), derived()
        transaction.set_rollback(True)
    AccountFactory(username="manager", is_data_manager=True)
    return folder, before


def test_waivers_voided_forms_and_locks_move_and_a_withdrawal_is_an_error(moved):
    folder, before = moved
    assert imports.run(folder, "--commit")[0] == 0
    assert derived() == before
    found = set(StoredFinding.objects.values_list("rule", "severity", "state"))
    assert {("certification", "error", "open"), ("day-tally", "error", "accepted")} <= found
    assert Record.objects.filter(status="voided").count() == 1
    assert Staff.objects.get(leaving_date=documents.SURGERY).initials == "NEW"
    with pytest.raises(Declined, match="already locked"):
        locking.lock(Act(Account.objects.get()), None)


def test_checks_move_with_their_findings_and_confirmations(db, tmp_path):
    with transaction.atomic():
        study = Study()
        record = study.save(documents.f13(B4=120), complete=True).record
        checks.switch_on(study.manager)
        study.accept(record, "high-residual")
        checks.switch_on(study.manager, name="an-error", severity="error")
        checks.switch_on(study.manager, name="retired")
        study.accept(record, "retired")
        checks.retire(study.manager, "retired")
        locking.lock(Act(study.manager), None)
        folder = export(tmp_path / "moved", "json", *EVERY_STATUS)
        before = derived(), stored.switched_on()
        transaction.set_rollback(True)
    register(Act(None), Account(username="manager", is_data_manager=True))
    status, said = imports.run(folder, "--commit")
    assert status == 0, said
    assert (derived(), stored.switched_on()) == before
    found = set(StoredFinding.objects.values_list("rule", "state"))
    assert found == {("high-residual", "accepted"), ("an-error", "open")}


def test_an_interrupted_move_is_finished_by_running_it_again(moved, monkeypatch):
    folder, before = moved
    monkeypatch.setattr(committing, "MOST_AT_ONCE", 1)
    monkeypatch.setattr(committing, "BATCH_SECONDS", 0)

    def pause(seconds):
        if Participant.objects.count() == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(committing.time, "sleep", pause)
    with pytest.raises(KeyboardInterrupt):
        imports.run(folder, "--commit")
    assert imports.run(folder, "--commit")[0] == 0
    assert derived() == before


def test_only_a_data_manager_moves_a_study_and_a_damaged_form_stops_it(moved):
    folder, _ = moved
    AccountFactory(username="admin", is_administrator=True)
    assert imports.run(folder, "--commit", user="admin")[0] == 1
    forms = lines(folder)
    forms[0]["record"] |= {"status": "approved", "keyed_at": 7, "findings": [3]}
    forms[1]["record"] |= {"wording": "lost"}
    (folder / "forms.jsonl").write_bytes(imports.as_bytes(forms))
    status, said = imports.run(folder, "--commit")
    assert status == 1
    assert "“approved” is not a status" in said
    assert "wording that it was keyed under is missing" in said
    assert not Participant.objects.exists()


def test_a_form_keeps_the_wording_that_it_was_keyed_under(moved, settings, tmp_path):
    folder, _ = moved
    digest = wording.current_wording().digest
    key = next(iter(wording.current_wording().forms["F13"]))
    (tmp_path / "provisional.toml").write_text(f'[F13."{key}"]\nlabel = "Reworded"\n')
    settings.DATA_DIR = tmp_path
    assert wording.current_wording().digest != digest
    assert imports.run(folder, "--commit")[0] == 0
    assert set(Record.objects.values_list("wording", flat=True)) == {digest}


def test_a_deidentified_export_names_nobody_and_is_not_imported(study, tmp_path):
    study.save(documents.f206())
    folder = export(tmp_path / "out", "json", "--deidentify")
    text = "".join(path.read_text() for path in folder.glob("*.json*"))
    assert not [word for word in ("J-D", "Test staff", "2005-03", "keyed_at") if word in text]
    status, said = imports.run(folder, "--commit")
    assert status == 2
    assert "de-identified" in said


@pytest.mark.parametrize("name", ["json", "csv"])
def test_a_deidentified_export_is_refused_for_that_cause_alone(study, tmp_path, name):
    study.save(documents.f13())
    status, said = imports.run(export(tmp_path / "out", name, "--deidentify"))
    assert (status, said.count("de-identified")) == (2, 1)
    assert "not a date" not in said


def test_a_coordinators_export_holds_her_sites_alone_and_changes_nothing(study, tmp_path):
    study.save(documents.f13())
    study.staff["J-D"].sites.add(study.other_site)
    study.enrol("02000002", "SISTEr", study.other_site)
    folder = export(tmp_path / "out", "json", "--user", "coordinator")
    assert "02000002" not in (folder / "participants.jsonl").read_text()
    assert "0 new, 0 changed, 9 unchanged, 0 refused" in imports.run(folder, user="coordinator")[1]
