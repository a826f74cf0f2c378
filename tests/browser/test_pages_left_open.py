"""Pages that were opened before a change, or are reloaded after one, and what pages warn of."""

from datetime import date

from playwright.sync_api import expect

from tests import documents
from tests.factories import PASSWORD
from tests.logins import app_code
from uitn.audit.trail import Act
from uitn.records import corrections, locking, signing
from uitn.records.registering import register
from uitn.registry.models import Account, Staff


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()


def test_the_admin_undoes_no_deactivation_and_no_withdrawal(study, open_as):
    page, act = open_as(study.admin), Act(study.admin, "Audit")
    page.goto(f"/admin/registry/account/{study.coordinator.pk}/change/")
    page.get_by_label("Full name").fill("Test name")
    study.coordinator.is_active = False
    register(act, study.coordinator)
    save(page)
    expect(page.get_by_role("alert")).to_contain_text("Active: Yes changed to No")
    expect(page.get_by_label("Active")).not_to_be_checked()
    save(page)
    expect(page.locator(".messagelist")).to_contain_text("Saved Test name")
    assert not Account.objects.get(full_name="Test name").is_active

    stress = study.staff["J-D"].certifications.get(skill="stress")
    page.goto(f"/admin/registry/staff/{stress.staff.pk}/change/")
    page.fill("[name=certifications-2-last_day]", "12/31/2030")
    page.get_by_label("Reason").fill("From the certificate")
    stress.withdrawn_from = date(2003, 3, 1)
    register(act, stress)
    save(page)
    expect(page.get_by_role("alert")).to_contain_text("Withdrawn from: 03/01/2003")
    save(page)
    expect(page.locator(".messagelist")).to_contain_text("Saved J-D")
    stress.refresh_from_db()
    assert (stress.last_day, stress.withdrawn_from) == (date(2030, 12, 31), date(2003, 3, 1))


def test_a_namesake_and_her_doubled_certification_are_confirmed_first(study, open_as):
    page, name = open_as(study.admin), study.staff["J-D"].name
    page.goto("/admin/registry/staff/add/")
    page.fill("[name=name]", name)
    page.fill("[name=initials]", "JD")
    page.get_by_label("01 Test site").check()
    page.get_by_text("Add another Certification").click()
    for row in "01":
        page.select_option(f"[name=certifications-{row}-skill]", "stress")
        page.fill(f"[name=certifications-{row}-first_day]", "1/1/2004")
    save(page)
    expect(page.get_by_role("alert")).to_contain_text(["already in the registry", "repeats"])
    expect(page.get_by_text("repeats the one")).to_have_count(1)
    assert Staff.objects.filter(name=name).count() == 1
    page.get_by_role("button", name="Confirm").first.click()
    expect(page.locator(".messagelist")).to_contain_text("Saved J-D")
    assert Staff.objects.filter(name=name).count() == 2


def test_details_follow_a_corrected_id_and_a_new_randomization_needs_a_reason(study, open_as):
    study.save(documents.f13(), complete=True)
    study.set_facts(study.sister, randomized=date(2003, 3, 20))
    page = open_as(study.coordinator)
    page.goto("/participants/02000001/facts/")
    page.fill("[name=randomized]", "3/21/2003")
    corrections.correct_study_id(Act(study.manager, "A slip"), study.sister, "02000009")
    page.get_by_role("button", name="Save details").click()
    expect(page.locator("main")).to_contain_text("Give a reason for changing the date")
    page.get_by_role("textbox", name="Reason").fill("Misread")
    page.get_by_role("button", name="Save details").click()
    expect(page.get_by_role("alert")).to_contain_text("02000001 changed to 02000009")
    page.get_by_role("button", name="Save details").click()
    expect(page.get_by_role("status")).to_contain_text("saved")
    study.sister.refresh_from_db()
    assert study.sister.randomized == date(2003, 3, 21)


def test_reloading_new_recovery_codes_keeps_them(study, open_as):
    page = open_as(study.coordinator)
    page.goto("/accounts/second-factor/")
    page.fill("[name=code]", app_code(page.inner_text("#key")))
    for button in ("Turn on", "Make new recovery codes"):
        page.fill("[name=password]", PASSWORD)
        page.get_by_role("button", name=button).click()
        expect(page.locator(".recovery-codes li")).to_have_count(10)
        shown = set(study.coordinator.recovery_codes.values_list("digest"))
        page.reload()
        expect(page.locator("main")).to_contain_text("Your recovery codes are unchanged")
        assert set(study.coordinator.recovery_codes.values_list("digest")) == shown


def test_pages_tell_of_a_signature_that_they_void_and_of_a_lock(study, open_as):
    record, page = study.save(documents.f13(), complete=True).record, open_as(study.manager)
    voiding = (
        record.url("move-form"),
        record.url("void-form"),
        "/participants/02000001/correct-id/",
    )
    for url in voiding:
        assert "signature" not in page.request.get(url).text()
    signing.sign_form(Act(study.investigator), record, record.version)
    for url in voiding:
        page.goto(url)
        expect(page.locator(".notice-warning")).to_contain_text("voids the signature")
    locking.lock(Act(study.manager), None)
    for url in ("/dashboard/", "/participants/enrol/", "/participants/02000001/facts/", voiding[2]):
        page.goto(url)
        expect(page.locator(".notice-lock")).to_contain_text("The study is locked")
