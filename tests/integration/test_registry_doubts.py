"""What is probably a slip in the registry, or in a randomization, is asked about first."""

from datetime import date

import pytest

from tests.documents import f13
from tests.factories import CertificationFactory, StaffFactory
from tests.imports import preview, refusal
from tests.integration.test_admin import confirmation, post, url
from tests.screens import inputs
from tests.study import declined
from uitn.audit.trail import Act
from uitn.importing import committing
from uitn.records.registering import register
from uitn.registry.models import Certification, Staff

ADD = "/admin/registry/certification/add/"
STAFF = "name,initials,sites,skill,first_day,withdrawn_from\n"


def warnings(plan):
    return " ".join(note.message for line in plan.lines for note in line.notes)


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"first_day": "1/1/2000"}, "repeats"),
        ({"first_day": "1/1/2004", "last_day": "1/1/2005"}, "repeats"),
        ({"first_day": "1/1/1999", "withdrawn_from": "1/1/1998"}, "before its first day"),
    ],
)
def test_a_doubtful_new_certification_is_confirmed_first(admin, stress, inline, typed, said):
    address, prefix = (url(stress.staff), "certifications-3-") if inline else (ADD, "")
    typed = {prefix + k: v for k, v in (typed | {"skill": "stress"}).items()}
    typed |= {"staff": stress.staff.pk}
    page = post(admin, address, typed)
    assert said in page
    assert stress.staff.certifications.count() == 3
    post(admin, address, typed | confirmation(page))
    assert stress.staff.certifications.count() == 4


def test_a_renewal_or_a_replacement_is_not_asked_about(study, admin):
    her = study.staff["NEW"]
    CertificationFactory(staff=her, skill="stress", last_day=date(2004, 6, 1))
    CertificationFactory(staff=her, skill="diary", withdrawn_from=date(2000, 1, 1))
    for skill, first_day in (("stress", "5/1/2004"), ("diary", "1/1/2000")):
        assert "Saved" in post(
            admin, ADD, {"staff": her.pk, "skill": skill, "first_day": first_day}
        )


def test_a_withdrawal_says_that_another_certification_still_counts(study, admin, stress):
    twin = Certification(staff=stress.staff, skill="stress", first_day=stress.first_day)
    assert register(Act(study.admin), twin).changed  # as a program may, and 1.0.0 did
    assert "Nothing was different" in post(admin, url(stress.staff), {})
    one = {"certifications-2-withdrawn_from": "3/1/2003", "reason": "Audit"}
    assert "stays certified" in post(admin, url(stress.staff), one)
    page = post(admin, url(stress.staff), one | {"certifications-3-withdrawn_from": "3/1/2003"})
    assert "stays certified" not in page
    assert "repeats" not in page


def test_a_withdrawal_before_the_first_day_is_pointed_out(admin, stress):
    page = post(admin, url(stress), {"withdrawn_from": "3/1/1993", "reason": "Audit"})
    assert "03/01/1993, before its first day" in page


def test_a_namesake_is_asked_about_once(study, admin):
    typed = {"name": f" {study.staff['J-D'].name.upper().replace(' ', '  ')}"}
    page = post(admin, url(study.staff["NEW"]), typed)
    assert "already in the registry" in page
    assert "Saved" in post(admin, url(study.staff["NEW"]), typed | confirmation(page))
    assert "Saved" in post(admin, url(study.staff["NEW"]), {"sites": [study.other_site.pk]})


def test_an_import_refuses_a_certification_given_twice(study):
    for who in ("Test person,T-P", f"{study.staff['J-D'].name},J-D"):
        files = {"staff.csv": STAFF + f"{who},01,stress,01/01/2000,\n" * 2}
        assert "Keep one" in refusal(preview(study.admin, files))


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("J-D,01,stress,01/01/2004,", "repeats"),
        ("J-D,01,stress,01/01/1999,01/01/1998", "before its first day"),
        ("JAD,01,,,", "already in the registry"),
    ],
)
def test_an_import_warns_and_needs_a_reason(study, row, said):
    plan = preview(study.admin, {"staff.csv": f"{STAFF}{study.staff['J-D'].name},{row}\n"})
    assert said in warnings(plan)
    with declined(match="Give a reason"):
        committing.commit(study.admin, plan, "")
    assert committing.commit(study.admin, plan, "It is right").stored == 1


def test_an_import_does_not_double_someone_added_meanwhile(study):
    plan = preview(study.admin, {"staff.csv": f"{STAFF}Test person,T-P,01,,,\n"})
    StaffFactory(name="Test person", initials="T-P")
    with declined(match="just changed"):
        committing.commit(study.admin, plan, "")
    assert Staff.objects.filter(initials="T-P").count() == 1


@pytest.mark.parametrize("typed", ["03/21/2003", ""])
def test_a_known_randomization_changes_only_with_a_reason(study, client_of, typed):
    study.save(f13(), complete=True)
    study.set_facts(study.sister, randomized=date(2003, 3, 20))
    plan = preview(study.manager, {"participants.csv": f"study_id,randomized\n02000001,{typed}\n"})
    with declined(match="Give a reason"):
        committing.commit(study.manager, plan, "")
    client, address = client_of(study.manager), "/participants/02000001/facts/"
    posted = inputs(client.get(address)) | {"randomized": typed}
    assert "Give a reason" in client.post(address, posted).text
    assert client.post(address, posted | {"reason": "Misread"}).status_code == 302


def test_a_reason_for_a_new_date_confirms_no_warning_that_was_not_shown(study):
    record = study.save(f13(), complete=True).record
    study.set_facts(study.sister, randomized=date(2003, 3, 20))
    files = {"participants.csv": "study_id,randomized\n02000001,03/21/2003\n"}
    seen = {line.mark for line in preview(study.manager, files).lines}
    study.edit(record, {"B3": None}, reason="Misread", reopen=True)
    with declined(match="since the preview"):
        committing.commit(study.manager, preview(study.manager, files), "Misread", seen=seen)
