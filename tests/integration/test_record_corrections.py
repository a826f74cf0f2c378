"""Voiding, marking as not done, a data manager's corrections, and who may do each."""

import pytest
from django.core.exceptions import PermissionDenied

from tests.documents import f13, f206
from tests.study import declined, fresh
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.facts import Facts
from uitn.records import actions, corrections, history, not_done, participants, storage
from uitn.records.errors import NeedsReason

F13, F21 = catalogue.forms["F13"], catalogue.forms["F21"]


@pytest.fixture
def act(study):
    return Act(study.manager, "A keying slip")


def test_a_voided_form_is_kept_and_counts_for_nothing(study, act):
    record = study.save(f13(B3=350)).record
    opened = study.document(record)
    with declined(NeedsReason):
        actions.void_form(Act(study.manager), record)
    actions.void_form(act, record)
    assert storage.load(fresh(record))["lowest_leaking_volume"] == 350
    assert not study.open_findings(record)
    with declined(match="is voided"):
        study.save(opened | {"B3": 200})
    with declined(match="is voided"):
        actions.void_form(act, record)
    again = study.save(f13(), complete=True).record
    assert study.standing(study.sister).record == again != record


def test_only_a_data_manager_voids_a_complete_form(study, act):
    record = study.save(f13(), complete=True).record
    with declined(PermissionDenied):
        actions.void_form(Act(study.coordinator, "Keyed in error"), record)
    actions.void_form(act, record)
    assert study.standing(study.sister).eligibility == "undetermined"


def test_a_corrected_id_reaches_her_forms_and_their_trail(study, act):
    record = study.save(f13(), complete=True).record
    for unusable in ("01000001", "123"):
        with declined(match=unusable):
            corrections.correct_study_id(act, study.sister, unusable)
    corrections.correct_study_id(act, study.sister, "0200-0009")
    past = history.rebuild("F13", list(history.entries_of(record)))
    assert study.document(record)["A1"] == past.document["A1"] == "02000009"
    assert (fresh(record).status, study.open_findings(record)) == ("complete", set())


def test_a_trial_is_corrected_only_once_its_forms_are_gone(study, act):
    record = study.save(f13()).record
    with declined(match="voided or moved"):
        corrections.correct_trial(act, study.sister, "BE-DRI")
    actions.void_form(act, record)
    with declined(match="is not a trial"):
        corrections.correct_trial(act, study.sister, "BEDRI")
    corrections.correct_trial(act, study.sister, "BE-DRI")
    assert "F206" in study.standing(study.sister).reason


def test_a_correction_needs_a_reason_and_a_change(study, act):
    with declined(NeedsReason):
        corrections.transfer(Act(study.manager), study.sister, study.other_site)
    with declined(match="changes nothing"):
        corrections.transfer(act, study.sister, study.site)


def test_a_moved_form_keeps_its_rows_and_takes_the_standing_with_it(study, act):
    record = study.save(f206(), complete=True).record
    before, target = study.document(record), study.enrol("01000002", "BE-DRI")
    corrections.move_form(act, record, target)
    after = study.document(record)
    assert (after["A1"], after["D"]) == ("01000002", before["D"])
    assert not study.open_findings(record)
    assert study.standing(study.be_dri).record is None
    assert study.standing(target).eligibility == "eligible"


def test_a_form_is_not_moved_where_it_cannot_be(study, act):
    record, taken = study.save(f13()).record, study.enrol("02000002", "SISTEr")
    study.save(f13(A1="02000002"))
    causes = {taken: "already has", study.be_dri: "a form of SISTEr", study.sister: "already under"}
    for target, cause in causes.items():
        with declined(match=cause):
            corrections.move_form(act, record, target)


def test_keying_a_form_withdraws_its_not_done_mark(study, act):
    with declined(NeedsReason):
        not_done.mark_not_done(Act(study.manager), study.sister, F13)
    with declined(match="not a form of"):
        not_done.mark_not_done(act, study.be_dri, F13)
    not_done.mark_not_done(act, study.sister, F13)
    with declined(match="already marked"):
        not_done.mark_not_done(act, study.sister, F13)
    study.save(f13())
    assert study.sister.not_done.get().withdrawn_at
    with declined(match="has been keyed"):
        not_done.mark_not_done(act, study.sister, F13)


def test_a_form_marked_not_done_can_be_expected_again(study, act):
    not_done.mark_not_done(act, study.sister, F21)
    not_done.expect_again(act, study.sister, F21)
    with declined(match="is not marked"):
        not_done.expect_again(act, study.sister, F21)


def test_a_corrected_trial_withdraws_the_marks_of_the_old_one(study, act):
    not_done.mark_not_done(act, study.sister, F21)
    corrections.correct_trial(act, study.sister, "BE-DRI")
    assert study.sister.not_done.get().withdrawn_at


def writes(study):
    """Each write as a function of an act: those for all who key, and those for a data manager."""
    record = study.save(f13(B3=350, B9="NEW")).record
    diary = study.save(f206()).record
    her, target = study.sister, study.enrol("01000002", "BE-DRI")
    warning, error = (study.finding(record, rule) for rule in ("certification", "leak-volume"))
    keying = [
        lambda act: participants.enrol(act, "02000003", "SISTEr", study.site),
        lambda act: participants.set_facts(act, her, Facts(popq_stage=1)),
        lambda act: study.edit(record, {"B4": 50}, user=act.user),
        lambda act: actions.complete_form(act, diary),
        lambda act: actions.accept_finding(act, warning),
        lambda act: not_done.mark_not_done(act, her, F21),
        lambda act: not_done.expect_again(act, her, F21),
        lambda act: actions.void_form(act, record),
    ]
    managing = [
        lambda act: actions.accept_finding(act, error),
        lambda act: corrections.move_form(act, diary, target),
        lambda act: corrections.correct_study_id(act, her, "02000009"),
        lambda act: corrections.correct_trial(act, target, "SISTEr"),
        lambda act: corrections.transfer(act, her, study.other_site),
    ]
    return keying, managing


@pytest.mark.parametrize("who", ["investigator", "admin", "stranger"])
def test_others_may_write_nothing(study, who):
    keying, managing = writes(study)
    for write in keying + managing:
        with declined(PermissionDenied):
            write(Act(getattr(study, who), "A reason"))


def test_a_coordinator_keys_but_does_not_manage(study):
    keying, managing = writes(study)
    act = Act(study.coordinator, "A reason")
    for write in managing:
        with declined(PermissionDenied):
            write(act)
    for write in keying:
        write(act)


def test_a_deactivated_account_may_not_save(study):
    study.coordinator.is_active = False
    with declined(PermissionDenied):
        study.save(f13())
