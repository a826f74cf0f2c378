"""The end of a trial at one site, while another keys on."""

from zipfile import ZipFile

from playwright.sync_api import expect

from tests.browser.keying import open_screen
from tests.browser.test_desk import follow, key, press, says
from tests.documents import f13, f21
from tests.factories import PASSWORD
from tests.screens import new_url
from uitn.jobs.worker import run_waiting
from uitn.records.models import Record

FAR = f13(A1="02000005")


def set_state(manager, state):
    manager.goto("/study/")
    follow(manager, "Close-out")
    follow(manager, "Checklist: SISTEr at site 01")
    manager.get_by_label(state, exact=False).first.check()
    press(manager, "Set the state")


def finish_job(page):
    run_waiting()
    page.reload()


def test_from_a_freeze_to_a_sites_archive(study, open_as):
    forms = [study.save(each, complete=True).record for each in (f13(), f21())]
    study.enrol(FAR["A1"], "SISTEr", study.other_site)
    for person in study.staff.values():
        person.sites.add(study.other_site)
    manager = open_as(study.manager)
    manager.goto("/freezes/")
    manager.fill("[name=name]", "Board meeting")
    manager.select_option("[name=trial]", "SISTEr")
    press(manager, "Freeze the data")
    finish_job(manager)
    study.edit(forms[0], {"B7": "MAB"}, reason="The initials were misread")
    manager.goto("/freezes/")
    follow(manager, "What changed since")
    expect(manager.get_by_role("row").filter(has_text="B7").first).to_contain_text("misread")

    set_state(manager, "Soft-locked:")
    says(manager, "is now soft-locked")
    follow(manager, "Complete forms without a signature")
    expect(manager.locator("table.listing tbody tr")).to_have_count(2)
    here = open_as(study.coordinator)
    here.goto(forms[0].url("edit-form"))
    says(here, "is soft-locked, so its data cannot be changed")
    elsewhere = open_screen(open_as(study.stranger), new_url(FAR))
    key(elsewhere, FAR)
    says(elsewhere, "is saved and complete")

    investigator = open_as(study.investigator)
    investigator.goto("/")
    follow(investigator, "Sign several…")
    investigator.get_by_label("Tick every row").check()
    press(investigator, "Review the ticked forms")
    investigator.get_by_label("Your password").fill(PASSWORD)
    press(investigator, "Sign 2 forms")
    says(investigator, "You have signed 2 forms")

    manager.go_back()
    follow(manager, "Lock chosen forms…")
    manager.get_by_label("Tick every row").check()
    press(manager, "Lock the ticked forms")
    says(manager, "You have locked 2 forms")
    set_state(manager, "Locked: everything")
    says(manager, "is now locked")
    states = Record.objects.values_list("participant__site__code", "status", "signatures__name")
    assert set(states) == {("01", "locked", "investigator"), ("02", "complete", None)}

    follow(manager, "Site archive…")
    press(manager, "Make the archive")
    finish_job(manager)
    with manager.expect_download() as download:
        manager.get_by_role("link", name="Download").click()
    with ZipFile(download.value.path()) as archive:
        pdfs = " ".join(name for name in archive.namelist() if name.endswith(".pdf"))
    assert study.sister.study_id in pdfs
    assert FAR["A1"] not in pdfs
    assert study.be_dri.study_id not in pdfs
