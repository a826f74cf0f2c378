"""Her facts, and the standing that follows from them and her forms."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from tests.documents import f13, f206, invalid_f206
from tests.study import declined, fresh
from uitn.audit.trail import Act
from uitn.crf.facts import Facts
from uitn.records import actions
from uitn.records.errors import NeedsConfirmation, NeedsReason
from uitn.records.participants import set_facts

LAST_GOOD_DAY = date(2005, 6, 2)


@pytest.mark.parametrize(("accidents", "expected"), [(1, "eligible"), (0, "ineligible")])
def test_standing_waits_for_a_complete_form(study, accidents, expected):
    record = study.save(f206(accidents=accidents)).record
    assert study.standing(study.be_dri).eligibility == "undetermined"
    actions.complete_form(Act(study.coordinator), record)
    standing = study.standing(study.be_dri)
    assert (standing.eligibility, standing.record) == (expected, record)


def test_standing_never_falls_back_to_an_older_live_diary(study):
    study.save(f206(), complete=True)
    later = study.save(f206(date(2005, 7, 1), A7=1)).record
    standing = study.standing(study.be_dri)
    assert (standing.eligibility, standing.record) == ("undetermined", later)
    actions.void_form(Act(study.coordinator, "Keyed in error"), later)
    assert study.standing(study.be_dri).eligibility == "eligible"


def test_the_latest_diary_is_by_date_not_by_order_of_keying(study):
    latest = study.save(f206(A7=1)).record
    study.save(invalid_f206(), complete=True)
    actions.complete_form(Act(study.coordinator), latest)
    assert study.standing(study.be_dri).eligibility == "eligible"


def test_a_diary_lapses_unless_she_is_randomized(study):
    study.save(f206(), complete=True)
    standing = study.standing(study.be_dri)
    assert standing.on(LAST_GOOD_DAY).eligibility == "eligible"
    assert standing.on(LAST_GOOD_DAY + timedelta(1)).eligibility == "undetermined"
    set_facts(Act(study.coordinator), study.be_dri, Facts(randomized=LAST_GOOD_DAY))
    assert study.standing(study.be_dri).today.eligibility == "eligible"


def test_randomizing_someone_not_eligible_that_day_needs_a_confirmation(study):
    study.save(f206(), complete=True)
    late = Facts(randomized=LAST_GOOD_DAY + timedelta(1))
    with declined(NeedsConfirmation):
        set_facts(Act(study.coordinator), study.be_dri, late)
    with declined(NeedsReason):
        set_facts(Act(study.coordinator), study.be_dri, late, confirmed=True)
    assert set_facts(Act(study.coordinator, "It happened"), study.be_dri, late, confirmed=True)


def test_a_fact_settles_a_pending_verdict(study):
    record = study.save(f13(B4=200), complete=True).record
    assert study.open_findings(record) == {("residual-unsettled", "pending", "B4")}
    study.set_facts(study.sister, popq_stage=2)
    assert not study.open_findings(record)
    assert study.standing(study.sister).eligibility == "eligible"


def test_an_error_from_a_fact_leaves_the_form_and_holds_her_standing_until_waived(study):
    record = study.save(f13(), complete=True).record
    before = study.document(record)
    study.set_facts(study.sister, randomized=date(2003, 3, 2))
    assert study.open_findings(record) == {("test-after-randomization", "error", "B6")}
    assert (study.document(record), fresh(record).status) == (before, "complete")
    assert study.standing(study.sister).eligibility == "undetermined"
    study.accept(record, "test-after-randomization")
    assert study.standing(study.sister).eligibility == "eligible"


@pytest.mark.parametrize(("ended", "warns"), [(date(2003, 3, 2), True), (date(2003, 3, 3), False)])
def test_activity_after_her_participation_warns(study, ended, warns):
    record = study.save(f13()).record
    study.set_facts(study.sister, f280=ended)
    assert (("after-participation", "warning", "B6") in study.open_findings(record)) == warns


def test_facts_that_are_stale_or_cannot_be_true_are_declined(study):
    act = Act(study.coordinator)
    study.set_facts(study.sister, popq_stage=1)
    with declined(match="Someone has changed"):
        set_facts(act, study.sister, Facts(uds_pvr=20), based_on=Facts())
    with declined(match="in the future"):
        set_facts(act, study.sister, Facts(f280=timezone.localdate() + timedelta(2)))
