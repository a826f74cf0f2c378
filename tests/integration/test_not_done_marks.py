"""A mark of "not done" is about one copy of a form, and never hides another."""

from datetime import date
from importlib import import_module

from django.apps import apps

from tests.documents import f206, invalid_f206
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import actions, not_done, rechecking
from uitn.records.expectations import expected_today


def mark(study):
    act = Act(study.coordinator, "She did not bring it")
    not_done.mark_not_done(act, study.be_dri, catalogue.forms["F206"])


def state(study):
    return expected_today(study.manager).get(participant=study.be_dri, form="F206").state


def test_completing_a_form_withdraws_its_mark_so_a_repeat_can_fall_due(study):
    record = study.save(f206()).record
    mark(study)
    assert state(study) == "not-done"
    actions.complete_form(Act(study.coordinator), record)
    assert not study.be_dri.not_done.filter(withdrawn_at=None).exists()
    study.set_facts(study.be_dri, planned_randomization=date(2005, 9, 1))
    assert state(study) == "overdue"


def test_a_repeat_that_is_not_done_leaves_the_finished_form_done(study, client_of):
    record = study.save(invalid_f206(), complete=True).record
    assert state(study) == "overdue"
    mark(study)
    assert state(study) == "done"
    page = client_of(study.coordinator).get(study.be_dri.get_absolute_url()).text
    assert ">Repeat not done<" in page
    assert ">Not done<" not in page

    actions.void_form(Act(study.manager, "Another's paper"), record)
    assert state(study) == "due"


def upgrade():
    import_module("uitn.records.migrations.0008_fill_touches_and_marks").fill(apps, None)
    rechecking.recheck_outdated()


def test_an_upgrade_withdraws_a_mark_that_a_completion_had_left_standing(study):
    record = study.save(f206()).record
    mark(study)
    actions.complete_form(Act(study.coordinator), record)
    study.be_dri.not_done.update(withdrawn_at=None)  # as 1.0.0 left it
    upgrade()
    assert not study.be_dri.not_done.filter(withdrawn_at=None).exists()


def test_an_upgrade_keeps_the_mark_of_a_repeat(study):
    study.save(invalid_f206(), complete=True)
    mark(study)
    study.be_dri.not_done.update(finished_copies=0)  # 1.0.0 kept no count.
    upgrade()
    assert study.be_dri.not_done.get(withdrawn_at=None).finished_copies == 1
