from datetime import date

import pytest
from django.apps import apps

from eligibility import diary, stress_test
from tests.documents import changed, f13, f206, invalid_f206
from tests.unit.checks import check
from uitn.abstraction.targets import targets
from uitn.crf import catalogue
from uitn.crf.catalogue import Assessed, Trial, standings

ELIGIBLE, INELIGIBLE, UNDETERMINED = "eligible", "ineligible", "undetermined"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ELIGIBLE),
        ({"E5": 0}, ELIGIBLE),
        ({"D.1.events.1.accident": -9}, ELIGIBLE),
        ({"D.1.events.1.type": 3}, ELIGIBLE),
        ({"D.1.events.1.type": 1}, INELIGIBLE),
        ({"D": f206()["D"][:6]}, INELIGIBLE),
        ({"D.1.events.2.type": ""}, UNDETERMINED),
        ({"D.1.events.2.type": 4}, UNDETERMINED),
        ({"D": []}, UNDETERMINED),
        ({"B1": 2}, UNDETERMINED),
        ({"B1": ""}, UNDETERMINED),
    ],
)
def test_a_diary_is_judged_by_its_rows(changes, expected):
    assert check(f206(), changes).verdict.eligibility == expected


def test_a_diary_expires_after_its_last_good_day():
    diary, last, late = f206(date(2004, 11, 30)), date(2005, 2, 28), date(2005, 3, 1)
    verdict = check(diary, randomized=last, planned_randomization=late).verdict
    assert (verdict.eligibility, verdict.good_until) == (ELIGIBLE, last)
    assert check(diary, planned_randomization=late).verdict.eligibility == UNDETERMINED


@pytest.mark.parametrize(
    ("leaked", "residual", "stage", "at_urodynamics", "expected"),
    [
        (2, 0, 4, 0, INELIGIBLE),
        ("", 0, 4, 0, UNDETERMINED),
        (1, 0, None, None, ELIGIBLE),
        (1, 150, 0, 151, ELIGIBLE),
        (1, 151, 2, 151, ELIGIBLE),
        (1, 151, 0, 150, ELIGIBLE),
        (1, -9, 2, None, ELIGIBLE),
        (1, 151, 1, 151, INELIGIBLE),
        (1, 151, 0, 151, INELIGIBLE),
        (1, 151, None, 151, UNDETERMINED),
        (1, 151, 1, None, UNDETERMINED),
        (1, -9, 1, 151, UNDETERMINED),
    ],
)
def test_the_verdict_of_a_stress_test(leaked, residual, stage, at_urodynamics, expected):
    checked = check(f13(B1=leaked, B4=residual), popq_stage=stage, uds_pvr=at_urodynamics)
    assert checked.verdict.eligibility == expected


def test_the_pending_finding_names_only_the_missing_fact():
    (finding,) = check(f13(B4=151), uds_pvr=151).findings
    assert "POP-Q" in finding.message
    assert "urodynamics" not in finding.message


def _assessed(document, complete=True, doubts=()):
    checked = check(document)
    return Assessed(document["form"], checked.answers, complete, checked.verdict, doubts)


@pytest.mark.parametrize(("trial", "document"), [(Trial.BE_DRI, f206()), (Trial.SISTER, f13())])
def test_standing_needs_a_complete_form_without_doubts(trial, document):
    def standing(*forms):
        return standings[trial](forms)[0].eligibility

    assert standing(_assessed(document)) == ELIGIBLE
    assert standing() == UNDETERMINED
    assert standing(_assessed(document, complete=False)) == UNDETERMINED
    assert standing(_assessed(document, doubts=["A tally is off."])) == UNDETERMINED


def test_standing_never_falls_back_on_an_older_diary():
    latest = _assessed(changed(invalid_f206(), {"A5": "04/01/2005", "A3": "04/15/2005"}))
    verdict, source = standings[Trial.BE_DRI]([latest, _assessed(f206())])
    assert verdict.eligibility == UNDETERMINED
    assert source is latest


@pytest.mark.parametrize(
    ("app", "code", "verdict", "rules"),
    [
        ("forms_f206", "F206", diary.verdict, diary.baseline_rules),
        ("forms_f216", "F216", None, diary.follow_up_rules),
        ("forms_f13_f21", "F13", stress_test.verdict, stress_test.rules),
    ],
)
def test_a_form_registers_with_its_own_eligibility(monkeypatch, app, code, verdict, rules):
    monkeypatch.setattr(catalogue, "forms", {})
    monkeypatch.setattr("uitn.abstraction.targets.targets", {})
    apps.get_app_config(app).ready()
    spec = catalogue.forms[code]
    assert spec.verdict is verdict
    assert {rule.name for rule in rules} <= {rule.name for rule in spec.rules}


def test_the_eligibility_app_changes_no_form():
    def registered():
        return [len(spec.rules) for spec in catalogue.forms.values()], [
            *targets["F206"].conclusions
        ]

    before = registered()
    apps.get_app_config("eligibility").ready()
    assert registered() == before
    assert diary.proposed_answers in targets["F206"].conclusions
