"""Enrolling a participant, her page, her facts, and corrections."""

from datetime import date

import pytest

from tests import documents
from uitn.audit.trail import Act
from uitn.crf.facts import Facts, Medication
from uitn.records.actions import void_form
from uitn.registry.models import Participant

HER = "/participants/02000001/"
FACTS = HER + "facts/"
NEW = {"study_id": "0300-0001", "study_id_again": "03000001", "trial": "SISTEr", "site": "01"}
NAME, KIND = "discharge_medications.1.name", "discharge_medications.1.kind"


def stored_facts():
    return Participant.objects.get(study_id="02000001").facts


def as_shown(response):
    """What the page's form would post, untouched."""
    return {field.name: field.value() or "" for field in response.context["form"]}


def test_enrolling_links_her_earlier_id(study, coordinator, client_of):
    posted = NEW | {"screened_before_as": "02000001"}
    page = coordinator.post("/participants/enrol/", posted, follow=True).text
    assert "03000001 is enrolled in SISTEr" in page
    assert f'screened before as <a href="{HER}">' in page
    assert "screened again as" in coordinator.get(HER).text
    Participant.objects.filter(study_id="03000001").update(site=study.other_site)
    assert "03000001" not in coordinator.get(HER).text
    assert "02000001" not in client_of(study.stranger).get("/participants/03000001/").text


@pytest.mark.parametrize(
    ("field", "typed", "message"),
    [
        ("study_id", "3000001", "leading zero"),
        ("study_id", "02000001", "already enrolled"),
        ("study_id", "\0", "not a study ID"),
        ("study_id_again", "03000010", "differs from 03000001"),
        ("study_id_again", "", "Key a study ID"),
        ("trial", "", "Choose the trial"),
        ("site", "02", "one of the sites"),
        ("site", "\0", "Null characters"),
        ("screened_before_as", "09999999", "No participant 09999999"),
    ],
)
def test_a_bad_enrolment_keeps_the_typing(coordinator, field, typed, message):
    form = coordinator.post("/participants/enrol/", NEW | {field: typed}).context["form"]
    assert message in form.errors[field][0]
    assert form[field].value() == typed
    assert Participant.objects.count() == 2


def test_her_page_offers_the_forms_that_can_still_be_keyed(study, coordinator, client_of):
    record = study.save(documents.f13(C1=None)).record
    page = coordinator.get(HER).text
    assert "Key F21" in page
    assert "Key F13" not in page
    assert "Key F206" not in page
    assert "1 error" in page
    assert "Eligible so far" in page
    assert record.url("edit-form") in page
    assert f"{HER}f21/new/" in page
    assert "Her F13 is not complete." in page
    assert "Key F21" not in client_of(study.investigator).get(HER).text
    void_form(Act(study.manager, "Keyed in error"), record)
    page = coordinator.get(HER).text
    assert "Key F13" in page
    assert "Voided forms" in page


def test_marking_a_form_not_done_and_undoing_it(coordinator):
    mark, undo = HER + "f21/not-done/", HER + "f21/expect-again/"
    assert "Give a reason" in coordinator.post(mark).text
    assert "cannot be stored" in coordinator.post(mark, {"reason": "\0"}).text
    page = coordinator.post(mark, {"reason": "<b>Moved</b>"}, follow=True).text
    assert "&lt;b&gt;Moved" in page
    assert "already marked" in coordinator.post(mark, {"reason": "Twice"}).text
    assert "Moved" not in coordinator.post(undo, {"reason": "Back"}, follow=True).text
    assert coordinator.get(HER + "f206/not-done/").status_code == 404


def test_facts_are_saved_and_shown_in_her_history(coordinator):
    typed = {"planned_randomization": "3/15/05", "popq_stage": "0", NAME: "Keflex", KIND: "other"}
    assert coordinator.post(FACTS, as_shown(coordinator.get(FACTS)) | typed).url == HER
    assert stored_facts() == Facts(
        planned_randomization=date(2005, 3, 15),
        popq_stage=0,
        discharge_medications=(Medication("Keflex", "other"),),
    )
    for page in (HER, HER + "history/"):
        assert "03/15/2005" in coordinator.get(page).text
        assert "Keflex (other)" in coordinator.get(page).text
    assert 'name="popq_stage" value="0"' in coordinator.get(FACTS).text


@pytest.mark.parametrize(
    ("typed", "field", "message"),
    [
        ({"randomized": "02/30/2005"}, "randomized", "not a day"),
        ({"f280": "01/01/2099"}, "f280", "in the future"),
        ({"randomized": "3/2/05", "discharged": "3/1/05"}, "discharged", "before her"),
        ({"popq_stage": "5"}, "popq_stage", "not one of the codes"),
        ({"uds_pvr": "9" * 5000}, "uds_pvr", "too long"),
        ({NAME: "Keflex"}, KIND, "what kind"),
        ({KIND: "pain"}, NAME, "name"),
        ({NAME: "\0", KIND: "pain"}, NAME, "cannot be stored"),
        ({"seen": "[" * 5000}, "seen", "Open the page again"),
    ],
)
def test_bad_facts_are_named(coordinator, typed, field, message):
    form = coordinator.post(FACTS, {"seen": "{}"} | typed).context["form"]
    assert message in form.errors[field][0]
    assert stored_facts() == Facts()


def test_medications_have_a_limit(coordinator):
    def rows(count):
        parts = {"name": "Drug", "kind": "pain"}.items()
        return {f"discharge_medications.{n}.{k}": v for n in range(count) for k, v in parts}

    assert "limit is 50" in coordinator.post(FACTS, {"seen": "{}"} | rows(51)).text
    assert coordinator.post(FACTS, {"seen": "{}"} | rows(50)).url == HER


def test_randomizing_someone_not_eligible_is_confirmed_with_a_reason(coordinator):
    posted = {"seen": "{}", "randomized": "03/20/2003"}
    warned = coordinator.post(FACTS, posted).text
    assert "not eligible on that date" in warned
    assert "Optional" not in warned
    posted["confirmed"] = "2003-03-20"
    assert "Give a reason" in coordinator.post(FACTS, posted).text
    posted["reason"] = "Her F13 is in the post"
    assert "Not saved yet" in coordinator.post(FACTS, posted | {"randomized": "3/21/03"}).text
    assert stored_facts() == Facts()
    assert coordinator.post(FACTS, posted).url == HER
    assert posted["reason"] in coordinator.get(HER + "history/").text


def test_a_concurrent_change_of_facts_is_kept(study, coordinator):
    opened = as_shown(coordinator.get(FACTS))
    study.set_facts(study.sister, popq_stage=3)
    told = coordinator.post(FACTS, opened | {"uds_pvr": "120"})
    assert "someone changed the participant details" in told.text
    assert stored_facts() == Facts(popq_stage=3)
    coordinator.post(FACTS, as_shown(told))
    assert stored_facts() == Facts(popq_stage=3, uds_pvr=120)


@pytest.mark.parametrize(
    ("route", "posted", "now"),
    [
        ("correct-id/", NEW, {"study_id": "03000001"}),
        ("correct-trial/", {"trial": "BE-DRI"}, {"trial": "BE-DRI"}),
        ("transfer/", {"site": "02"}, {"site__code": "02"}),
    ],
)
def test_a_correction_needs_a_reason(study, manager, route, posted, now):
    corrected = Participant.objects.filter(pk=study.sister.pk, **now)
    assert "Give a reason" in manager.post(HER + route, posted).text
    assert not corrected.exists()
    response = manager.post(HER + route, posted | {"reason": "A slip at enrolment"})
    assert response.url == corrected.get().get_absolute_url()
    assert "A slip at enrolment" in manager.get(response.url + "history/").text


def test_a_declined_correction_says_why(study, manager):
    study.save(documents.f13())
    page = manager.post(HER + "correct-trial/", {"trial": "BE-DRI", "reason": "A slip"}).text
    assert "The participant&#x27;s F13 must be voided or moved first." in page
    assert "changes nothing" in manager.post(HER + "transfer/", {"site": "01", "reason": "x"}).text
