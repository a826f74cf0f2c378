"""No page overwrites what has changed since it was opened."""

from datetime import date

import pytest

from tests import documents
from tests.factories import PASSWORD, SiteFactory
from tests.integration.test_admin import url
from tests.logins import FACTOR, logged_in, set_up_factor
from tests.screens import inputs
from tests.study import every_row
from uitn.accounts import resets, second_factor
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import corrections, locking, not_done, signing
from uitn.records.registering import register
from uitn.registry.models import Account, Participant

HER = "/participants/02000001/"
REASON = {"reason": "My own words"}


def admin_fields(response):
    """What a browser would post from this page of the admin."""
    shown = [response.context["adminform"].form]
    for inline in response.context["inline_admin_formsets"]:
        shown += [inline.formset.management_form, *inline.formset.forms]
    values = {field.html_name: field.value() for form in shown for field in form}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def changed(entry, by, sites=None, **values):
    entry = type(entry).objects.get(pk=entry.pk)
    for name, value in values.items():
        setattr(entry, name, value)
    register(Act(by, "Meanwhile"), entry, sites)


def told(client, address, posted, said):
    """The post stores nothing, says what changed, and keeps her reason."""
    before = every_row()
    page = client.post(address, posted, follow=True)
    assert every_row() == before
    assert "after you opened this page" in page.text
    assert said in page.text
    assert REASON["reason"] in page.text
    return page


@pytest.fixture
def act(study):
    return Act(study.manager, "Meanwhile")


def test_each_admin_page_keeps_both_changes(study, admin):
    stress = study.staff["J-D"].certifications.get(skill="stress")
    for entry, theirs, said, mine in (
        (study.site, {"name": "<b>North"}, "&lt;b&gt;North", {"code": "03"}),
        (study.staff["NEW"], {"initials": "N-W"}, "N-W", {"name": "Renamed"}),
        (study.manager, {"is_data_manager": False}, "Data manager", {"full_name": "Renamed"}),
        (stress, {"withdrawn_from": date(2003, 3, 1)}, "03/01/2003", {"skill": "diary"}),
    ):
        opened = admin_fields(admin.get(url(entry)))
        changed(entry, study.admin, **theirs)
        page = told(admin, url(entry), opened | mine | REASON, said)
        again = admin.post(url(entry), admin_fields(page))
        if again.status_code == 200:  # The certification now repeats another.
            admin.post(url(entry), admin_fields(again) | {"impact": inputs(again)["impact"]})
        assert type(entry).objects.filter(pk=entry.pk, **theirs, **mine).exists()


def test_sites_are_merged_one_by_one(study, admin):
    her, third = study.coordinator, SiteFactory(code="03")
    opened = admin_fields(admin.get(url(her)))
    changed(her, study.admin, [study.other_site])
    page = told(admin, url(her), opened | {"sites": [study.site.pk, third.pk]} | REASON, "02")
    admin.post(url(her), admin_fields(page))
    assert [site.code for site in her.sites.all()] == ["02", "03"]


def test_where_both_changed_a_value_her_typing_stays(study, admin):
    opened = admin_fields(admin.get(url(study.site)))
    changed(study.site, study.admin, name="North")
    page = told(admin, url(study.site), opened | {"name": "South"} | REASON, "North")
    assert admin_fields(page)["name"] == "South"


def test_an_admin_save_sent_twice_blames_nobody(study, admin):
    posted = admin_fields(admin.get(url(study.site))) | {"name": "North"}
    assert "Saved" in admin.post(url(study.site), posted, follow=True).text
    assert "Nothing was different" in admin.post(url(study.site), posted, follow=True).text


def test_a_newer_password_or_second_factor_is_not_reset_unasked(study, admin):
    her, act = study.coordinator, Act(study.admin)
    set_up_factor(logged_in())
    opened = admin_fields(admin.get(url(her))) | REASON
    resets.reset_second_factor(act, her)
    set_up_factor(logged_in())
    told(admin, url(her), opened | {"reset_second_factor": "on"}, "Second factor")
    resets.reset_password(act, her, "another temporary one")
    typed = dict.fromkeys(("password1", "password2"), "a long new password")
    assert "password again" in told(admin, url(her), opened | typed, "Password").text
    assert "Saved" in admin.post(url(her), opened | {"full_name": "Renamed"}, follow=True).text


@pytest.mark.parametrize("seen", ["[", "[]", '{"sites": 1}', '{"sites": [[]], "is_active": {}}'])
def test_an_unreadable_admin_page_stores_nothing(study, admin, seen):
    posted = admin_fields(admin.get(url(study.manager))) | {"_seen": seen, "full_name": "Renamed"}
    assert "Not saved" in admin.post(url(study.manager), posted).text
    assert not Account.objects.filter(full_name="Renamed").exists()


def test_storing_an_old_copy_of_an_account_revives_no_login(study, client_of):
    old, client = Account.objects.get(pk=study.manager.pk), client_of(study.manager)
    resets.withdraw_access(Act(study.admin), study.manager)
    old.full_name = "Renamed"
    register(Act(study.admin), old)
    assert client.get("/").status_code == 302
    assert Account.objects.get(full_name="Renamed").last_login


def test_a_transfer_is_not_undone(study, manager, act):
    SiteFactory(code="03")
    opened = inputs(manager.get(HER + "transfer/")) | {"site": "03"} | REASON
    corrections.transfer(act, study.sister, study.other_site)
    slip = manager.post(HER + "transfer/", opened | {"reason": ""})
    assert "Give a reason" in slip.text
    page = told(manager, HER + "transfer/", inputs(slip) | {"site": "03"} | REASON, "Transferred")
    manager.post(HER + "transfer/", inputs(page) | {"site": "03"})
    assert Participant.objects.get(pk=study.sister.pk).site.code == "03"


def test_a_corrected_trial_is_not_undone(study, manager, act):
    opened = inputs(manager.get(HER + "correct-trial/"))
    corrections.correct_trial(act, study.sister, "BE-DRI")
    told(manager, HER + "correct-trial/", opened | {"trial": "SISTEr"} | REASON, "Trial corrected")


def test_an_id_is_not_corrected_over_a_new_signature(study, manager):
    record = study.save(documents.f13(), complete=True).record
    opened = inputs(manager.get(HER + "correct-id/"))
    signing.sign_form(Act(study.investigator), record, record.version)
    typed = dict.fromkeys(("study_id", "study_id_again"), "02000009")
    told(manager, HER + "correct-id/", opened | typed | REASON, "voids the signature")


@pytest.mark.parametrize(
    ("route", "typed"),
    [
        ("facts/", {"uds_pvr": "30"}),
        ("transfer/", {"site": "02"}),
        ("correct-id/", {"study_id": "02000008", "study_id_again": "02000008"}),
        ("f21/not-done/", {}),
        ("lock/", {}),
    ],
)
def test_a_page_stays_with_its_participant_when_another_takes_her_id(
    study, manager, act, route, typed
):
    opened = inputs(manager.get(HER + route))
    corrections.correct_study_id(act, study.sister, "02000009")
    study.enrol("02000001", "SISTEr")
    page = told(manager, HER + route, opened | typed | REASON, "ID corrected")
    assert page.redirect_chain == [(f"/participants/02000009/{route}", 307)]
    assert manager.post(page.redirect_chain[0][0], inputs(page) | typed).status_code == 302


def test_a_form_keyed_meanwhile_is_not_marked_as_not_done(study, manager):
    address = "/participants/01000001/f206/not-done/"
    opened = inputs(manager.get(address))
    study.save(documents.f206(), complete=True)
    told(manager, address, opened | REASON, "F206")


def test_a_newer_mark_is_not_removed(study, manager, act):
    spec, address = catalogue.forms["F21"], HER + "f21/expect-again/"
    not_done.mark_not_done(act, study.sister, spec)
    opened = inputs(manager.get(address))
    not_done.expect_again(act, study.sister, spec)
    not_done.mark_not_done(act, study.sister, spec)
    told(manager, address, opened | REASON, "Marked not done")


@pytest.mark.parametrize("whole_study", [False, True])
def test_a_newer_lock_is_not_lifted(study, manager, act, whole_study):
    her, address = (None, "/study/unlock/") if whole_study else (study.sister, HER + "unlock/")
    locking.lock(act, her)
    opened = inputs(manager.get(address))
    locking.unlock(act, her)
    locking.lock(Act(study.manager, "For the analysis"), her)
    page = told(manager, address, opened | REASON, "For the analysis")
    assert manager.post(address, inputs(page)).status_code == 302


def test_a_change_elsewhere_stops_nothing(study, manager, act):
    opened = inputs(manager.get(HER + "transfer/"))
    study.set_facts(study.sister, uds_pvr=30)
    corrections.transfer(act, study.be_dri, study.other_site)
    assert manager.post(HER + "transfer/", opened | {"site": "02"} | REASON).url == HER


def test_a_forms_page_follows_a_move_and_says_what_changed(study, manager, act):
    record = study.save(documents.f13()).record
    address = record.url("void-form")
    opened = inputs(manager.get(address))
    study.edit(record, {"B4": 617})
    corrections.move_form(act, record, study.enrol("02000002", "SISTEr"))
    page = told(manager, address, opened | REASON, "617")
    assert "Moved" in page.text


def test_a_newer_second_factor_is_not_turned_off(study):
    set_up_factor(client := logged_in())
    removal = {"action": "remove", "password": PASSWORD}
    opened = inputs(client.get(FACTOR))
    client.post(FACTOR, opened | removal)
    set_up_factor(client)
    assert "after you opened this page" in client.post(FACTOR, opened | removal).text
    assert second_factor.held_by(study.coordinator)
