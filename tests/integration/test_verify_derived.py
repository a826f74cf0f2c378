"""`verify` on double entry and on what the rules work out, and `recheck` as the remedy."""

from datetime import timedelta

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone

from tests.backups.places import run
from tests.documents import f13, f21
from tests.twice import keyed_twice, waiting
from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import rechecking, registering
from uitn.records.models import Blindfold, Record, Standing
from uitn.records.visibility import visible_entries
from uitn.registry.models import Account
from uitn.review.double_entry import choosing, settling
from uitn.review.double_entry.comparison import Comparison, Ruling, Side
from uitn.review.double_entry.models import SecondEntry, Share
from uitn.verifying.study import verify


def test_double_entry_is_compared_with_the_trail(study):
    act = Act(study.manager, "Why")
    settled = keyed_twice(study, f13(), f13(B4=77))
    settling.settle(
        act, settled, dict.fromkeys(Comparison(settled).differences, Ruling(Side.FIRST))
    )
    blind = waiting(study, f21())
    choosing.set_shares(act, {"F13": 10})
    study.put_registry_in_trail()
    keyer = Account.objects.get(pk=blind.keyer_id)
    keyer.username = "renamed"
    registering.register(Act(study.admin, "Married"), keyer)
    assert verify().faults == []

    done, folds = SecondEntry.objects.filter(pk=settled.pk), Blindfold.objects.all()
    for said, tamper in {
        "checksum_of_typing was changed": lambda: done.update(document={}),
        "checksum_of_rulings was changed": lambda: done.update(rulings=[]),
        "differences was removed": lambda: done.update(differences=0),
        "keyer was changed": lambda: done.update(keyer=study.manager),
        "state was changed": lambda: done.update(state="cancelled"),
        f"double entry of form {settled.record_id} was removed": done.delete,
        "blindfold was removed: the trail has 'renamed'": folds.delete,
        "blindfold was changed": lambda: folds.update(user=study.manager),
        "blindfold was added": lambda: folds.update(record=settled.record_id),
        "F13 was changed: it is 0, not 10": lambda: Share.objects.update(percent=0),
    }.items():
        with transaction.atomic():
            tamper()
            assert said in " ".join(verify().faults)
            transaction.set_rollback(True)


@pytest.fixture
def altered(study):
    """A verdict and a standing that the rules do not give."""
    study.put_registry_in_trail()
    record = study.save(f13(), complete=True).record
    Record.objects.update(eligibility="ineligible")
    Standing.objects.filter(pk=study.sister.pk).update(eligibility="ineligible")
    return record


def test_recheck_reports_and_logs_each_verdict_that_it_changes(study, altered):
    assert verify().fault_count == 2
    assert "`uitn recheck` puts back" in verify().notes[-1]
    said = run("recheck")
    for name in (altered, f"Standing of {study.sister}"):
        assert f"{name}: was ineligible, is now eligible." in said
    assert verify().verified
    assert "was" not in run("recheck")
    logged = TrailEntry.objects.filter(action="verdict changed")
    assert [each.changes[0][-2:] for each in logged] == [("ineligible", "eligible")] * 2
    shown = visible_entries(study.coordinator).filter(action="verdict changed")
    assert shown.count() == 2
    Blindfold.objects.create(record=altered, user=study.coordinator)
    assert not shown.exists()


def test_older_rules_are_an_excuse_only_until_the_study_is_rechecked(study, altered):
    Standing.objects.update(edition="")
    report = verify()
    assert report.verified
    assert f"({study.sister})" in report.notes[-1]
    assert "before an upgrade. `uitn recheck` updates" in report.notes[-1]
    run("recheck")
    Standing.objects.update(edition="", reason="Altered")
    assert not verify().verified


def test_an_owed_recheck_is_no_fault(study):
    study.put_registry_in_trail()
    study.save(f13(), complete=True)
    for held in study.staff["J-D"].certifications.all():
        before = registering.described(held, None)
        held.withdrawn_from = held.first_day
        held.save()
        changes = trail.changes_between(before, registering.described(held, None))
        trail.append(Act(None), "changed", registering.subject_of(held), changes)
    assert not verify().verified
    rechecking.owe([study.sister.pk])
    assert verify().verified
    assert "a recheck is under way or waiting" in verify().notes[-1]


def test_a_finding_that_a_new_day_clears_is_no_fault_and_hides_none(study):
    study.put_registry_in_trail()
    tomorrow = timezone.localdate() + timedelta(1)
    record = study.save(f21(A3=f"{tomorrow:%m/%d/%Y}")).record
    assert study.finding(record, "date-range").state == "open"
    with time_machine.travel(timezone.now() + timedelta(3)):
        assert verify().faults == []
        Record.objects.update(eligibility_reason="Altered")
        assert verify().fault_count == 1
