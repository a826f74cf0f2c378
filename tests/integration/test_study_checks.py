import io
import json

import pytest
from django.core.management import CommandError, call_command

from tests.checks import RESIDUAL, retire, switch_on
from tests.documents import f13, f206, f216
from tests.programs import Program
from tests.study import declined, fresh
from tests.twice import waiting
from uitn.audit.trail import Act
from uitn.checks import background, stored, trying
from uitn.checks.definitions import read_definition
from uitn.checks.models import Version
from uitn.jobs.models import Job
from uitn.jobs.worker import run_waiting
from uitn.records import locking, visibility, wordings
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.records.seals import Scope
from uitn.records.states import Closure

WRITE = "/study/checks/write/"
FLAGGED = {("high-residual", "warning", "B4")}


@pytest.fixture
def record(study):
    return study.save(f13(B4=120), complete=True).record


def run(*arguments):
    call_command(*arguments, stdout=(out := io.StringIO()), stderr=out)
    return out.getvalue()


def test_an_error_changes_no_status_or_standing_even_before_its_recheck(study, record):
    switch_on(study.manager, recheck=False, severity="error")
    assert study.standing(study.sister).today.eligibility == "eligible"
    study.edit(record, {"B3": 210}, reason="Slip")
    assert study.open_findings(record) == {("high-residual", "error", "B4")}
    assert fresh(record).status == "complete"
    assert study.standing(study.sister).today.eligibility == "eligible"
    with declined(NeedsConfirmation):
        study.edit(record, {"B4": 130}, reason="Slip")


def test_a_confirmation_is_bound_to_the_values_read(study):
    switch_on(study.manager, when="B3 > 100")
    record = study.save(f13()).record
    study.accept(record, "high-residual")
    assert not study.open_findings(record)
    study.edit(record, {"B3": 210})
    assert study.open_findings(record) == FLAGGED


def test_a_retired_checks_findings_close_and_say_why(study, record, client_of):
    switch_on(study.manager)
    retire(study.manager)
    assert not study.open_findings(record)
    page = client_of(study.coordinator).get(record.get_absolute_url())
    assert "The check was retired: Too many false alarms" in page.text
    switch_on(study.manager)
    assert study.finding(record, "high-residual").closed_because == ""


def test_verify_knows_checks_and_their_versions(study, record):
    study.put_registry_in_trail()
    switch_on(study.manager, message="{F21.B18}")
    switch_on(study.manager, when="B4 > 110", **{"from": "1/1/2001"})
    run("verify")
    Version.objects.filter(number=1).update(when="B4 > 1")
    with pytest.raises((CommandError, SystemExit)):
        run("verify")


def test_a_form_whose_check_reads_the_blind_one_is_hidden_for_good(study):
    baseline = study.save(f206(), complete=True).record
    keyer = waiting(study, f216()).keyer
    assert baseline in visibility.visible_records(keyer)
    reading = {"form": "F206", "item": "E5", "when": "E5 > 0", "message": "{F216.E5}"}
    assert trying.try_check(keyer, read_definition(RESIDUAL | reading))[0]["forms"] == 0
    switch_on(study.manager, **reading)
    retire(study.manager)
    assert baseline not in visibility.visible_records(keyer)
    assert visibility.hidden_forms(keyer, study.be_dri) == {"F206", "F216"}


def test_the_page_tries_before_it_switches_on_and_notices_another_tab(study, record, client_of):
    client = client_of(study.manager)
    sent = RESIDUAL | {"action": "save", "reason": "Asked for"}
    page = client.post(WRITE, sent)
    assert "It flags 1 of 1 stored form" in page.text
    assert not stored.switched_on()
    sent["tried"] = page.context["typed"]["tried"]
    assert "Give a reason" in client.post(WRITE, sent | {"reason": ""}).text
    assert [client.post(WRITE, sent).status_code for _ in range(2)] == [302, 302]
    assert (Version.objects.count(), study.open_findings(record)) == (1, FLAGGED)
    assert "already a check" in client.post(WRITE, sent | {"title": "Other"}).text
    switch_on(study.manager, title="Changed")
    assert "in the meantime" in client.post(f"{WRITE}?check=high-residual", sent | {"seen": 1}).text
    assert "Changed" in client.get("/study/checks/").text
    assert "Post-void residual” (B4) is more than 100" in client.get("/codebook/").text
    (listed,) = Program(study.coordinator).all("checks")
    assert (listed["when"], listed["from"], listed["version"]) == ("B4 > 100", None, 2)
    locking.lock(Act(study.manager, "Done"), None)
    with declined():
        retire(study.manager)


def test_a_change_to_a_running_check_is_not_said_to_be_off(study, record, client_of):
    switch_on(study.manager)
    client, url = client_of(study.manager), f"{WRITE}?check=high-residual"
    sent = RESIDUAL | {"when": "B4 > 50", "seen": 1, "action": "save", "reason": "Asked for"}
    page = client.post(url, sent)
    assert "The change is not saved yet" in page.text
    sent["tried"] = page.context["typed"]["tried"]
    assert "100 ml” is changed." in client.post(url, sent, follow=True).text


def test_a_list_of_forms_downloads_and_a_long_trial_is_a_job(study, record, client_of, monkeypatch):
    client, sent = client_of(study.manager), {"form": "F13", "item": "B4", "when": "B4 > 100"}
    file = client.post(WRITE, sent | {"action": "csv"}).getvalue()
    assert file.decode().splitlines()[1] == f"02000001,01,F13,{record.pk},complete,B4,120"
    monkeypatch.setattr(background, "MOST_AT_ONCE", 0)
    client.post(WRITE, sent | {"action": "try"})
    run_waiting()
    job = Job.objects.get()
    assert "It flags 1 of 1 stored form" in client.get(job.link).text
    assert client.get(f"/jobs/{job.pk}/file/").getvalue() == file


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_checks_are_exported_and_imported(study, record, tmp_path, kind):
    switch_on(study.manager, when="-B4 < -100", message="=1+1", **{"from": "1/1/2001"})
    before = stored.switched_on()
    run("export", "--format", kind, "--out", str(out := tmp_path / "out"))
    assert " 0 changed" in run("import", str(out), "--user", "coordinator")
    retire(study.manager)
    with pytest.raises(CommandError, match="refused"):
        run("import", str(out), "--user", "coordinator")
    run("import", str(out), "--user", "manager", "--commit")
    assert (stored.switched_on(), study.open_findings(record)) == (before, FLAGGED)


@pytest.mark.parametrize("naming", [{"when": "F206.E5 > 3"}, {"message": "{F206.E5}"}])
def test_whoever_names_a_form_of_the_other_trial_is_told(study, client_of, tmp_path, naming):
    said, client = "No SISTEr participant has an F206", client_of(study.manager)
    assert "participant has an" not in client.post(WRITE, RESIDUAL | {"when": "F21.B18 > 0"}).text
    assert said in client.post(WRITE, RESIDUAL | naming).text
    table, form = tmp_path / "checks.csv", tmp_path / "form.json"
    table.write_text(f"{','.join(RESIDUAL)}\n{','.join((RESIDUAL | naming).values())}\n")
    form.write_text(json.dumps(f13()))
    assert said in run("import", str(table), "--user", "manager")
    assert said in run("validate", "--checks", str(table), str(form))


def test_codes_are_those_of_the_wording_in_force(study, client_of, monkeypatch):
    client, sent = client_of(study.manager), {"form": "F21", "item": "A6", "when": "A6 = 3"}
    assert "3 is not a code of A6" in client.post(WRITE, sent).text
    shipped = wordings.current_wording()
    edited = type(shipped)(shipped.text.replace('"Spanish"', '"Spanish", "3": "Polish"'))
    monkeypatch.setattr(wordings, "in_force", lambda spec: edited)
    assert "is 3 (Polish)" in client.post(WRITE, sent).text


def test_the_pending_edits_can_be_narrowed_to_a_check(study, record, client_of):
    switch_on(study.manager, severity="pending")
    page = client_of(study.coordinator).get("/reports/pending-edits/?rule=high-residual")
    assert "The residual is 120 ml." in page.text


def test_a_check_cannot_be_taken_off_the_form_of_a_locked_trial(study, record):
    switch_on(study.manager)
    locking.set_closure(Act(study.manager), Scope(trial=record.spec.trial), Closure.LOCKED)
    with declined(Declined):
        switch_on(study.manager, form="F206", item="A3", when="blank(A3)", message="No date.")
    assert study.open_findings(record) == FLAGGED
