"""Who initials name, and whether that person was certified on the day."""

from datetime import date

import pytest

from tests.documents import f13, f21, f206, invalid_f206
from tests.factories import CertificationFactory, certified_staff
from tests.study import declined, fresh
from uitn.audit.trail import Act
from uitn.crf.staff import Skill
from uitn.records import corrections, rechecking
from uitn.records.saving import Refused

TESTED_ON = date(2003, 3, 3)


def certification_findings(study, record):
    found = study.open_findings(record)
    return {path: severity for rule, severity, path in found if rule == "certification"}


def recheck_for(staff):
    rechecking.recheck(Act(None), rechecking.participants_touched_by(staff))


@pytest.mark.parametrize(
    ("document", "path"),
    [(f13(B7="NEW"), "B7"), (f13(B7="XYZ"), "B7"), (f21(A4="NEW"), "A4"), (f206(A4="NEW"), "A4")],
)
def test_uncertified_staff_are_refused(study, document, path):
    certified_staff("XYZ", study.other_site)
    with declined(Refused) as raised:
        study.save(document)
    assert [(f.rule, f.path) for f in raised.value.refusals] == [("certification", path)]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (f206(A6="NEW"), {"A6": "error"}),
        (f206(A6="NEW", E7=2, E7a=2, E7b="Given out by new staff"), {"A6": "warning"}),
        (invalid_f206(A6="NEW"), {"A6": "warning"}),
        (f13(B9="NEW", C3="NEW"), {"B9": "warning", "C3": "warning"}),
        (f13(B9=-3), {}),
    ],
)
def test_lesser_duties_are_stored_with_a_finding(study, document, expected):
    assert certification_findings(study, study.save(document).record) == expected


def test_the_first_and_last_day_count(study):
    CertificationFactory(
        staff=study.staff["NEW"], skill=Skill.STRESS_TEST, first_day=TESTED_ON, last_day=TESTED_ON
    )
    for outside in ("03/02/2003", "03/04/2003"):
        with declined(Refused):
            study.save(f13(B7="NEW", B6=outside))
    assert not study.save(f13(B7="NEW")).findings


def test_a_withdrawal_flags_a_form_whose_other_items_can_still_be_corrected(study):
    record = study.save(f13(), complete=True).record
    study.staff["J-D"].certifications.update(withdrawn_from=TESTED_ON)
    recheck_for(study.staff["J-D"])
    assert certification_findings(study, record) == {"B7": "error"}
    assert study.standing(study.sister).eligibility == "undetermined"
    study.edit(record, {"B4": 50}, reason="Misread")
    assert fresh(record).status == "complete"
    with declined(Refused):
        study.edit(record, {"B6": "03/04/2003"}, reason="Misread")
    study.edit(record, {"B7": "MAB"}, reason="Misread")
    assert study.standing(study.sister).eligibility == "eligible"


def test_registering_someone_clears_the_forms_with_her_initials(study):
    record = study.save(f206(A6="XYZ")).record
    staff = certified_staff("XYZ", study.site)
    recheck_for(staff)
    assert not study.open_findings(record)
    assert study.document(record)["record"]["staff"]["A6"] == str(staff.pk)


def test_shared_initials_must_be_told_apart_and_the_form_keeps_the_person(study):
    namesake = certified_staff("J-D", study.site)
    with declined(Refused) as raised:
        study.save(f13())
    assert "ambiguous" in raised.value.refusals[0].message
    record = study.save(f13(record={"staff": {"B7": str(namesake.pk)}})).record
    study.edit(record, {"B4": 50, "record.staff": None})
    assert record.attributions.get(key="B7").staff == namesake


def test_a_namesake_who_joins_later_changes_no_stored_form(study):
    record = study.save(f13()).record
    recheck_for(certified_staff("J-D", study.site))
    assert not study.edit(record, {"B4": 50, "record.staff": None}).findings
    assert record.attributions.get(key="B7").staff == study.staff["J-D"]


def test_someone_with_other_initials_cannot_be_chosen(study):
    with declined(Refused):
        study.save(f13(B7="NEW", record={"staff": {"B7": str(study.staff["MAB"].pk)}}))


def test_after_a_transfer_her_forms_keep_their_staff(study):
    record = study.save(f13()).record
    certified_staff("J-D", study.other_site)
    corrections.transfer(Act(study.manager, "She moved"), study.sister, study.other_site)
    assert not study.edit(record, {"B4": 50}, user=study.stranger).findings
    assert record.attributions.get(key="B7").staff == study.staff["J-D"]
    with declined(Refused):
        study.save(f21(), user=study.stranger)
