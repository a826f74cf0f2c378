"""A program that polls with `updated_since` misses no change."""

from datetime import timedelta
from urllib.parse import urlencode

import pytest
from django.utils import timezone

from tests.documents import f13, f206
from tests.factories import AccountFactory
from tests.programs import Program
from uitn.audit.trail import Act
from uitn.records import actions, corrections
from uitn.records.registering import register
from uitn.review.double_entry import choosing


def rename(study, record):
    study.coordinator.username = "renamed"
    register(Act(study.admin), study.coordinator)


CHANGES = {
    "a fact changes the verdict": lambda study, _: study.set_facts(study.sister, popq_stage=3),
    "a warning is confirmed": lambda study, record: study.accept(record, "coded-missing"),
    "it is voided": lambda study, record: actions.void_form(Act(study.manager, "A slip"), record),
    "it goes to another site": lambda study, _: corrections.transfer(
        Act(study.manager, "She moved"), study.sister, study.other_site
    ),
    "its keyer is renamed": rename,
    "a save had waited for its turn": lambda study, record: study.edit(
        record, {"B3": 150}, at=timezone.now() - timedelta(minutes=1)
    ),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_next_poll_lists_the_form(study, change):
    study.save(f206())
    record = study.save(f13(B4=200, B5=-9)).record
    last = study.save(f206() | {"A1": study.enrol("01000002", "BE-DRI").study_id}).record
    api = Program(study.manager)
    poll = f"forms?{urlencode({'updated_since': api('GET', 'forms')['as_of']})}"
    assert [form["id"] for form in api.all(poll)] == [str(last.pk)]
    change(study, record)
    assert str(record.pk) in {form["id"] for form in api.all(poll)}


def test_a_keyers_poll_brings_the_form_that_was_hidden_from_her(study):
    keyer = AccountFactory(username="keyer", is_coordinator=True, sites=[study.site])
    record = study.save(f13(), complete=True).record
    entry = choosing.choose(Act(study.manager), record, keyer)
    study.save(f206())
    api = Program(keyer)
    poll = f"forms?{urlencode({'updated_since': api('GET', 'forms')['as_of']})}"
    choosing.cancel(Act(study.manager, "Not needed"), entry)
    assert str(record.pk) in {form["id"] for form in api.all(poll)}
