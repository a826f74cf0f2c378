from datetime import timedelta

import pytest

from tests.documents import f13, f21, f206, f216, invalid_f206
from tests.unit.checks import check, found, person, read, staffing
from uitn.crf.dates import read_date
from uitn.crf.staff import Skill

DAY = timedelta(1)
DIARY, STRESS, INTERVIEWER = Skill.BLADDER_DIARY, Skill.STRESS_TEST, Skill.INTERVIEWER

each_item = pytest.mark.parametrize(
    ("document", "key", "dated", "skill", "severity"),
    [
        (f13(), "B7", "B6", STRESS, "refused"),
        (f21(), "A4", "A3", INTERVIEWER, "refused"),
        (f206(), "A4", "A3", DIARY, "refused"),
        (f216(), "A4", "A3", DIARY, "refused"),
        (f206(), "A6", "A5", DIARY, "error"),
        (f216(), "A6", "A5", DIARY, "error"),
        (f206(E7=2), "A6", "A5", DIARY, "warning"),
        (f216(E6=2), "A6", "A5", DIARY, "warning"),
        (invalid_f206(), "A6", "A5", DIARY, "warning"),
        (f216(E7=2), "A6", "A5", DIARY, "error"),
        (f13(), "B9", "B8", INTERVIEWER, "warning"),
        (f13(), "C3", "C2", INTERVIEWER, "warning"),
    ],
)


def _found(document, *people, **options):
    return found(check(document, staffing=staffing(*people, **options)), "certification")


@each_item
def test_the_certification_is_held_on_the_day(document, key, dated, skill, severity):
    who, day = document[key], read_date(document[dated])
    assert not _found(document, person(who, day, day, [skill]))
    for lacking in (
        person(who, first=day + DAY),
        person(who, last=day - DAY),
        person(who, skills=set(Skill) - {skill}),
        person(who, at_site=False),
    ):
        assert _found(document, lacking) == {(severity, key)}


@each_item
def test_a_stored_form_is_never_refused_for_a_withdrawal(document, key, dated, skill, severity):
    who = document[key]
    stored = {"before": read(document).answers, "kept": {key: who}}
    expected = "error" if severity == "refused" else severity
    assert _found(document, person(who, skills=()), **stored) == {(expected, key)}


def test_a_stored_form_cannot_be_moved_to_an_uncovered_day():
    stored = {"before": read(f13()).answers, "kept": {"B7": "J-D"}}
    examiner = person("J-D", first=read_date(f13()["B6"]))
    assert _found(f13(B6="03/02/2003"), examiner, **stored) == {("refused", "B7")}


def test_an_examiner_who_filled_in_the_form_needs_nothing_more():
    assert not _found(f13(B9=-3), person("J-D", skills=[STRESS]))


def test_shared_initials_are_refused_until_one_person_is_chosen():
    namesakes = person("J-D", id="first"), person("J-D", skills=(), id="second")
    (finding,) = check(f13(), staffing=staffing(*namesakes)).findings
    assert (finding.severity, "ambiguous" in finding.message) == ("refused", True)
    assert not _found(f13(), *namesakes, chosen={"B7": "first"})
    assert _found(f13(), *namesakes, chosen={"B7": "second"}) == {("refused", "B7")}


def test_a_stored_form_keeps_a_person_who_has_left_the_site():
    people = person("J-D", id="left", at_site=False), person("J-D", skills=(), id="came")
    assert not _found(f13(), *people, before=read(f13()).answers, kept={"B7": "left"})
