"""Initials that named nobody are matched later, but never on a form that is signed or locked."""

import pytest

from tests.documents import f13
from tests.factories import certified_staff
from tests.study import fresh
from uitn.audit.trail import Act
from uitn.jobs.worker import run_waiting
from uitn.records import actions, background, locking, rechecking, signing
from uitn.records.models import Attribution
from uitn.records.registering import register


@pytest.fixture
def record(study):
    record = study.save(f13(B9="VIS")).record
    study.accept(record, "certification")
    actions.complete_form(Act(study.coordinator), record)
    return fresh(record)


def visitor_joins(study):
    visitor = certified_staff("VIS", study.other_site)
    register(Act(study.admin), visitor, [study.site, study.other_site])


def names_the_visitor(record):
    return Attribution.objects.filter(record=record, key="B9").exists()


def test_an_open_form_gains_the_name(study, record):
    visitor_joins(study)
    assert names_the_visitor(record)
    assert study.finding(record, "certification").state == "resolved"


def test_a_signed_form_gains_it_only_with_a_change_that_voids_the_signature(study, record):
    signing.sign_form(Act(study.investigator), record, record.version)
    visitor_joins(study)
    finding = study.finding(record, "certification")
    assert (names_the_visitor(record), finding.state) == (False, "accepted")
    assert "named nobody when this form was signed or locked" in finding.message
    assert not study.edit(record, {}).changed

    saved = study.edit(record, {"B3": 150}, reason="Misread")
    assert (names_the_visitor(record), saved.findings) == (True, [])


@pytest.mark.parametrize("scope", ["form", "participant", "study"])
def test_a_locked_form_gains_it_once_it_is_unlocked(study, record, scope):
    act = Act(study.manager, "For the analysis")
    what = {"form": record, "participant": study.sister, "study": None}[scope]
    (locking.lock_form if scope == "form" else locking.lock)(act, what)
    visitor_joins(study)
    study.recheck()
    assert not names_the_visitor(record)
    (locking.unlock_form if scope == "form" else locking.unlock)(act, what)
    assert names_the_visitor(record)


def test_many_forms_gain_it_by_a_job_once_the_study_is_unlocked(study, record, monkeypatch):
    monkeypatch.setattr(background, "_MOST_AT_ONCE", 0)
    act = Act(study.manager, "For the analysis")
    locking.lock(act, None)
    visitor_joins(study)
    run_waiting()
    locking.unlock(act, None)
    assert not names_the_visitor(record)
    assert rechecking.owed() == [study.sister.pk]
    run_waiting()
    assert (names_the_visitor(record), rechecking.owed()) == (True, [])
