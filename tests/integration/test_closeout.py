"""Locks on trials and sites, the soft lock, the checklist, and signing and locking in bulk."""

from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import transaction
from lxml import html

from tests import checks, documents, imports
from tests.factories import PASSWORD, AccountFactory
from tests.programs import Program
from tests.study import Study, declined, fresh
from tests.twice import waiting
from uitn.audit.trail import Act
from uitn.closeout import table
from uitn.closeout.checklist import checklist
from uitn.monitoring import marking, sampling
from uitn.monitoring.models import Sample
from uitn.monitoring.visibility import to_audit
from uitn.records import corrections, locking, signing, storage
from uitn.records.seals import Lock, Scope, Signature, covering, lock_over, stopped
from uitn.records.states import Closure
from uitn.registry.models import Participant
from uitn.review.double_entry import choosing
from uitn.review.queries import threads
from uitn.review.queries.states import Move
from uitn.review.queries.visibility import under_lock, visible_queries
from uitn.verifying.study import verify

OPEN, SOFT, LOCKED = Closure


def close(study, site=None, trial="", closure=LOCKED, reason="So"):
    locking.set_closure(Act(study.manager, reason), Scope(site, trial), closure)


@pytest.fixture
def forms(study):
    return [study.save(each, complete=True).record for each in (documents.f13(), documents.f21())]


def ticks(page):
    return html.fromstring(page.text).xpath("//input[@name='chosen']/@value")


def test_the_manual_has_the_table_of_the_code():
    manual = Path(__file__).parents[2] / "docs/data-management/sign-and-lock.md"
    assert f"\n\n{table._markdown()}\n" in manual.read_text(encoding="utf-8")


def test_a_lock_covers_its_scope_and_nobody_else(study):
    far = study.enrol("02000005", "SISTEr", study.other_site)
    everyone = {study.sister, study.be_dri, far}
    for site, trial, held in (
        (None, "SISTEr", {study.sister, far}),
        (study.site, "", {study.sister, study.be_dri}),
        (study.site, "SISTEr", {study.sister}),
        (None, "", everyone),
    ):
        close(study, site, trial)
        assert {her for her in everyone if lock_over(her)} == held
        assert {her for her in everyone if Lock.objects.filter(covering(her.pk))} == held
        assert set(Participant.objects.filter(stopped("pk"))) == held
        assert bool(lock_over(None)) == (held == everyone)
        close(study, site, trial, OPEN)


@pytest.mark.parametrize("closure", [SOFT, LOCKED])
def test_nobody_comes_into_a_closed_scope_and_the_rest_goes_on(study, closure):
    act, far = Act(study.manager, "So"), study.enrol("02000005", "SISTEr", study.other_site)
    close(study, study.site, "SISTEr", closure)
    for write in (
        lambda: corrections.transfer(act, far, study.site),
        lambda: corrections.transfer(act, study.sister, study.other_site),
        lambda: corrections.correct_trial(act, study.be_dri, "SISTEr"),
        lambda: corrections.correct_trial(act, study.sister, "BE-DRI"),
        lambda: study.enrol("02000006", "SISTEr"),
    ):
        with declined(match=f"SISTEr at site 01 .* is {closure}"):
            write()
    people = {"participants.csv": "study_id,trial,site\n02000006,SISTEr,01\n02000007,SISTEr,02\n"}
    assert f"is {closure}" in imports.refusal(imports.preview(study.manager, people))
    assert f"is {closure}" in imports.refusal(imports.preview(study.manager, [documents.f13()]))
    assert study.save(documents.f206(), complete=True).record.finished


def test_a_closed_trial_keeps_its_checks(study):
    close(study, trial="SISTEr")
    with declined(match="SISTEr is locked"):
        checks.switch_on(study.manager)


def test_a_soft_lock_lets_queries_audits_and_signing_go_on(study, forms, client_of):
    record, act = forms[0], Act(study.manager, "Is this right?")
    close(study, closure=SOFT)
    queries = (
        threads.raise_query(act, record, "", "B4"),
        threads.raise_about(act, study.sister, "f280"),
    )
    for query in queries:
        threads.reply(Act(study.coordinator, "It is"), query, Move.ANSWER)
    sampling.draw(act, Sample(site=study.site, size=2, seed=1))
    marking.mark(Act(study.monitor), record, {}, record.version, 0)
    page = client_of(study.investigator).get(record.get_absolute_url()).text
    assert "The study is soft-locked" in page
    assert record.url("sign-form") in page
    assert (
        record.url("edit-form") not in client_of(study.manager).get(record.get_absolute_url()).text
    )
    with declined(match="soft-locked"):
        choosing.choose(act, record, study.manager)

    def waiting():
        free = visible_queries(study.manager).filter(~under_lock())
        lists = free, to_audit(study.monitor), signing.awaiting_signature(study.investigator)
        return [each.count() for each in lists]

    assert waiting() == [2, 1, 2]
    close(study, study.other_site)
    assert waiting() == [2, 1, 2]
    close(study, study.site, "SISTEr")
    assert waiting() == [0, 0, 0]
    with declined(match="SISTEr at site 01 .* is locked"):
        threads.reply(act, queries[1], Move.CLOSE)


def test_locks_nest_and_easing_one_needs_a_reason(study):
    close(study, study.site, closure=SOFT, reason="")
    close(study, study.site, reason="")
    for closure in (SOFT, OPEN):
        with declined(match="Give a reason"):
            close(study, study.site, closure=closure, reason="")
    with declined(match="Site 01 .* is locked"):
        close(study, study.site, "SISTEr", SOFT)
    with declined(match="Site 01 .* is locked"):
        locking.lock(Act(study.manager), study.sister)
    close(study, closure=SOFT)
    locking.lock(Act(study.manager), None)
    assert locking.closure_of(Scope()) == LOCKED


def test_verify_finds_a_lock_that_was_tampered_with(study):
    study.put_registry_in_trail()
    close(study, study.site, "SISTEr")
    close(study, closure=SOFT)
    assert verify().verified
    own = Lock.objects.filter(site=study.site)
    for tamper, said in (
        (lambda: own.update(soft=True), "the soft lock was added"),
        (lambda: own.update(trial="BE-DRI"), "the lock was added"),
        (own.delete, "the lock was removed"),
    ):
        with transaction.atomic():
            tamper()
            assert said in " ".join(verify().lines())
            transaction.set_rollback(True)


def test_locks_move_with_the_study(db, tmp_path):
    def held():
        return set(Lock.objects.values_list("participant__study_id", "site__code", "trial", "soft"))

    with transaction.atomic():
        study = Study()
        locking.lock(Act(study.manager), study.sister)
        close(study, study.site, "SISTEr", SOFT)
        close(study, trial="SISTEr")
        close(study, closure=SOFT)
        before = held()
        call_command("export", "--format", "json", "--out", tmp_path / "out", stdout=StringIO())
        transaction.set_rollback(True)
    AccountFactory(username="manager", is_data_manager=True)
    status, said = imports.run(tmp_path / "out", "--commit")
    assert (status, held()) == (0, before), said


def test_each_count_of_the_checklist_leads_to_its_rows(study, forms, client_of):
    act, client = Act(study.manager, "So"), client_of(study.manager)
    diary = study.save(documents.changed(documents.f206(), {"D.1.urge": 2})).record
    threads.raise_query(act, diary, "", "A3")
    threads.raise_about(act, study.sister, "f280")
    sampling.draw(act, Sample(site=study.site, size=2, seed=1))
    choosing.choose(act, forms[0], None)
    counts = {}
    for trial in ("SISTEr", "BE-DRI"):
        lines = checklist(study.manager, Scope(study.site, trial))
        counts[trial] = [line.count for line in lines[3:]]
        for line in lines:
            rows = client.get(f"{line.url}&format=csv").getvalue().splitlines()
            assert len(rows) - 1 == line.count, line
    found = sum(len(study.open_findings(each)) for each in forms), len(study.open_findings(diary))
    assert counts == {"SISTEr": [0, found[0], 1, 2, 1, 2], "BE-DRI": [1, found[1], 0, 0, 1, 0]}
    assert not any(line.count for line in checklist(study.manager, Scope(study.other_site)))


def test_a_manager_who_keys_blind_is_told_that_the_counts_leave_forms_out(study, client_of):
    keyer = AccountFactory(is_data_manager=True)
    waiting(study, documents.f13(), keyer)
    for url, holds_it in {
        "/closeout/checklist/?trial=SISTEr": True,
        "/closeout/checklist/?trial=BE-DRI": False,
        "/study/lock/": True,
        f"/participants/{study.sister}/lock/": True,
        f"/participants/{documents.BE_DRI_ID}/lock/": False,
    }.items():
        assert ("hidden from you" in client_of(keyer).get(url).text) == holds_it, url
        assert "hidden from you" not in client_of(study.manager).get(url).text
    assert Program(keyer)("GET", "closeout")["forms_hidden"]
    assert not Program(study.manager)("GET", "closeout")["forms_hidden"]


def test_the_page_sets_the_state_unless_it_changed_meanwhile(study, client_of):
    client, url = client_of(study.manager), "/closeout/checklist/?site=01&trial=SISTEr"
    close(study, study.site, "SISTEr")
    posted = {"state": "soft-locked", "reason": "So"}
    assert "after you opened this page" in client.post(url, posted | {"_opened": 0}).text
    assert "is now soft-locked" in client.post(url, posted, follow=True).text
    assert "is soft-locked" in client_of(study.coordinator).get("/").text
    assert "is soft-locked" not in client_of(study.stranger).get("/").text
    close(study, study.other_site)
    close(study, trial="BE-DRI")
    assert client.get("/").text.count("notice-lock") == 1
    assert "not the code" in client.get("/closeout/checklist/?site=%00", follow=True).text


def test_she_signs_only_the_versions_that_she_was_shown(study, forms, client_of):
    client, url = client_of(study.investigator), f"/sign/chosen/?participant={study.sister}"
    shown = ticks(client.get(url))
    assert len(shown) == 2
    study.edit(forms[0], {"B7": "MAB"}, reason="Misread")
    slip = client.post(url, {"chosen": shown, "password": "wrong"})
    assert (ticks(slip), Signature.objects.count()) == (shown[1:], 0)
    for _ in range(2):
        page = client.post(url, {"chosen": shown, "password": PASSWORD}, follow=True).text
        assert "You have signed 1 form." in page
        assert "coordinator changed its answers" in page
    signature = Signature.objects.get()
    assert signature.digest == signing.digest_of(forms[1], storage.load(forms[1]))
    assert "cannot be read" in client.get("/sign/chosen/?chosen=x", follow=True).text


def test_a_manager_locks_the_ticked_forms(study, forms, client_of):
    client = client_of(study.manager)
    assert ticks(client.get("/closeout/lock/?trial=BE-DRI")) == []
    shown = ticks(client.get("/closeout/lock/?trial=SISTEr"))
    study.edit(forms[0], {"B7": "MAB"}, reason="Misread")
    assert "Not locked" in client.post("/closeout/lock/", {"chosen": shown}, follow=True).text
    assert [fresh(each).status for each in forms] == ["complete", "locked"]


def test_a_program_closes_signs_and_locks(study, forms):
    manager, signer = Program(study.manager), Program(study.investigator)
    scope = {"site": "01", "trial": None, "state": "soft-locked"}
    assert "site" in manager.fails("POST", "closeout", scope | {"site": "9"}, 422, "invalid")
    assert manager("POST", "closeout", scope)["state"] == "soft-locked"
    assert signer("GET", "closeout?site=01&trial=SISTEr")["checklist"][-1]["count"] == 2
    assert scope.items() <= signer.all("locks")[0].items()
    assert Program(study.stranger).all("locks") == []
    seen = {"forms": [{"id": str(each.pk), "version": each.version} for each in forms]}
    signer.fails("POST", "signatures", seen | {"password": "wrong"}, 422, "invalid")
    assert len(signer("POST", "signatures", seen | {"password": PASSWORD})["done"]) == 2
    seen["forms"][0]["version"] += 1
    assert list(manager("POST", "form-locks", seen)["left_out"]) == [str(forms[1].pk)]
    assert [fresh(each).status for each in forms] == ["locked", "signed"]
