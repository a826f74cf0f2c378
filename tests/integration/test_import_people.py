"""Importing participants and the staff roster."""

from datetime import date

import pytest

from tests.documents import f13, f206
from tests.imports import outcomes, preview, refusal, store
from tests.study import declined, every_row
from uitn.audit.models import TrailEntry
from uitn.importing import committing
from uitn.records.participant_trail import RANDOMIZED_ANYWAY
from uitn.registry.models import Certification, Participant, Staff

STAFF = "name,initials,sites,skill,first_day,withdrawn_from\n"


def test_participants_arrive_with_facts_earlier_selves_and_forms(study):
    files = {
        "participants.csv": "study_id,trial,site,screened_before_as,popq_stage\n"
        "02000003,sister,01,02000002,2\n02000002,SISTEr,01,,\n",
        "forms.jsonl": [f13(A1="02000003")],
    }
    assert outcomes(store(study.coordinator, files)) == ["new"] * 3
    her = Participant.objects.get(study_id="02000003")
    assert (her.popq_stage, str(her.screened_before_as), her.records.count()) == (2, "02000002", 1)
    before = every_row()
    assert outcomes(store(study.coordinator, files)) == ["unchanged"] * 3
    assert every_row() == before


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("02000002,SISTEr,02,", "may not enroll at this site"),
        ("02000002,SISTEr,1,", "leading zero"),
        ("02000002,,01,", "give her trial"),
        ("02000002,SISTEr,01,01/01/2098", "in the future"),
        ("02000001,BE-DRI,01,", "A data manager corrects it"),
        ("02000001,SISTEr,02,", "A data manager transfers her"),
    ],
)
def test_a_participant_is_refused_by_row_and_column(study, row, said):
    files = {"participants.csv": f"study_id,trial,site,discharged\n{row}\n"}
    found = refusal(preview(study.coordinator, files))
    assert found.startswith("participants.csv, row 2, column ")
    assert said in found


def test_facts_left_out_stay_and_a_change_made_meanwhile_is_not_overwritten(study):
    study.set_facts(study.sister, popq_stage=1, uds_pvr=30)
    files = {"participants.csv": "study_id,popq_stage\n02000001,\n"}
    plan = preview(study.coordinator, files)
    assert [each[1:] for each in plan.lines[0].alterations] == [("POP-Q stage", "1", "")]
    study.set_facts(study.sister, popq_stage=3)
    with declined(match="changed the participant details"):
        committing.commit(study.coordinator, plan, "")
    store(study.coordinator, files)
    assert Participant.objects.values_list("popq_stage", "uds_pvr").get(trial="SISTEr") == (
        None,
        30,
    )


def test_randomizing_someone_who_is_not_eligible_is_a_warning(study):
    files = {"participants.csv": "study_id,randomized\n02000001,03/20/2003\n"}
    assert "not shown as eligible" in preview(study.coordinator, files).lines[0].notes[0].message
    study.save(f13(), complete=True)
    plan = store(study.coordinator, files)
    assert (outcomes(plan), plan.lines[0].notes, plan.needs_reason) == (["changed"], [], False)


def test_only_an_administrator_changes_the_roster(study):
    rows = "José Ruiz,J-R,01 02,diary,01/01/2004,\nJosé Ruiz,J-R,01 02,Stress Test,02/01/2004,\n"
    files = {"staff.csv": STAFF + rows}
    for user in (study.coordinator, study.manager):
        assert "only an administrator" in refusal(preview(user, files))
    assert outcomes(store(study.admin, files)) == ["new"]
    staff = Staff.objects.get(initials="J-R")
    assert (staff.name, staff.sites.count(), staff.certifications.count()) == ("José Ruiz", 2, 2)
    assert outcomes(store(study.admin, files)) == ["unchanged"]


def test_a_withdrawal_needs_a_reason_and_rechecks_her_forms(study):
    record = study.save(f13()).record
    files = {"staff.csv": f"{STAFF}{study.staff['J-D'].name},J-D,01,stress,01/01/2000,01/01/2001\n"}
    assert store(study.admin, files).needs_reason
    assert Certification.objects.get(withdrawn_from=date(2001, 1, 1)).skill == "stress"
    assert study.staff["J-D"].certifications.count() == 3
    assert study.open_findings(record) == {("certification", "error", "B7")}
    assert TrailEntry.objects.filter(action="withdrawn", via="import", username="admin").exists()


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("A B,A1,01,,,", "has a digit"),
        ("A B,AB,99,,,", "not the code of a site"),
        ("A B,AB,01,surgery,01/01/2004,", "not a certification"),
        ("A B,AB,01,dairy,2000-01-01,", "(skill): skill: “dairy” is not a certification"),
        ("A B,AB,01,diary,,", "needs its skill and its first day"),
        (f"{'A' * 101},AB,01,,,", "at most 100 characters"),
    ],
)
def test_a_staff_member_is_refused_with_the_cause(study, row, said):
    assert said in refusal(preview(study.admin, {"staff.csv": f"{STAFF}{row}\n"}))


@pytest.mark.parametrize("study_id", ["02000001", "02000002"])
@pytest.mark.parametrize("complete", [True, False])
def test_a_randomization_is_judged_with_the_forms_that_come_with_it(study, study_id, complete):
    files = {
        "participants.csv": f"study_id,trial,site,randomized\n{study_id},SISTEr,01,03/20/2003\n",
        "forms.jsonl": [f13(A1=study_id)],
    }
    plan = store(study.coordinator, files, complete=complete)
    assert bool(plan.lines[0].warnings) is not complete
    assert TrailEntry.objects.filter(action=RANDOMIZED_ANYWAY).exists() is not complete
    assert Participant.objects.get(study_id=study_id).records.count() == 1


def test_a_withdrawal_counts_its_forms_and_a_half_filled_row_counts_what_it_erases(study):
    study.save(f13())
    row = f"{STAFF}{study.staff['J-D'].name},J-D,{{}},stress,01/01/2000,{{}}\n"
    plan = store(study.admin, {"staff.csv": row.format("01", "01/01/2001")})
    assert (plan.erased, plan.lines[0].notes[0].message) == (0, "This withdrawal affects 1 form.")
    assert preview(study.admin, {"staff.csv": row.format("", "")}).erased == 2


def test_a_blanked_item_and_the_values_of_a_removed_row_count_as_erased(study):
    study.save(f13())
    assert preview(study.coordinator, [f13(B4=None)]).erased == 1
    study.save(diary := f206())
    event = diary["D"][0]["events"].pop()
    assert preview(study.coordinator, [diary]).erased == len(event)


def test_a_table_with_no_column_for_the_reason_can_still_clear_f280(study):
    study.set_facts(study.sister, f280=date(2005, 6, 1), f280_reason=3)
    both = {"participants.csv": "study_id,f280,f280_reason\n02000001,,3\n"}
    assert "A reason needs the date" in refusal(preview(study.coordinator, both))
    plan = store(study.coordinator, {"participants.csv": "study_id,f280\n02000001,\n"})
    assert (outcomes(plan), plan.erased) == (["changed"], 2)
    assert Participant.objects.values_list("f280", "f280_reason").get(trial="SISTEr") == (
        None,
        None,
    )
