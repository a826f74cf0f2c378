"""Deactivating an account hands on its work, and a leaving date ends certifications."""

import json
import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.utils import timezone

from tests import documents, imports, twice
from tests.integration.test_admin import confirmation, post, url
from tests.screens import Tab, new_url
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.exporting import json_files
from uitn.pages.panels import expiring_certifications
from uitn.records import storage
from uitn.records.errors import Declined
from uitn.registry.models import Account, Staff
from uitn.review.double_entry import choosing

NEW_F206 = new_url(documents.f206())


@pytest.fixture
def leaver(study):
    return twice.colleague(study, username="leaver")


def asked(admin, leaver):
    page = post(admin, url(leaver), {"is_active": None})
    return page, {"is_active": None, "handover": re.search(r'"handover" value="(.+?)"', page)[1]}


def deactivate(admin, leaver, site, taker):
    return post(admin, url(leaver), asked(admin, leaver)[1] | {f"taker-{site.pk}": taker})


def active(user):
    return Account.objects.get(pk=user.pk).is_active


def test_drafts_are_counted_first_and_reach_a_colleague_whole(study, admin, leaver, client_of):
    study.put_registry_in_trail()
    tab = Tab(client_of(leaver), NEW_F206)
    tab.type({"A3": "half a da"})
    page, _ = asked(admin, leaver)
    assert active(leaver)
    assert "has unfinished work" in page
    done = deactivate(admin, leaver, study.site, study.coordinator.pk)
    assert "now has 1 draft" in done
    assert not active(leaver)
    for text in (page, done, admin.get("/audit/").text, admin.get(url(leaver, "history")).text):
        assert documents.BE_DRI_ID not in text
        assert "half a da" not in text
    assert TrailEntry.objects.get(action="drafts handed on").changes[0].new == "1 to coordinator"
    # Her tab, if she comes back to it, writes only a draft of her own.
    Account.objects.filter(pk=leaver.pk).update(is_active=True)
    tab.type({"A3": "later"})
    Account.objects.filter(pk=leaver.pk).update(is_active=False)
    colleague = client_of(study.coordinator)
    assert f"Handed on from {leaver}" in colleague.get("/").text
    taken = Tab(colleague, study.coordinator.drafts.get().get_absolute_url())
    assert taken.fields["A3"] == "half a da"
    assert "handed on to you" in taken.text
    call_command("verify", stdout=StringIO())


def test_she_is_asked_again_after_new_work_or_an_unfit_choice(study, admin, leaver, client_of):
    Tab(client_of(leaver), NEW_F206).type({"A3": "1"})
    for unfit in (study.stranger.pk, study.investigator.pk, study.admin.pk, leaver.pk, "x", ""):
        assert "has unfinished work" in deactivate(admin, leaver, study.site, unfit)
    _, answer = asked(admin, leaver)
    Tab(client_of(leaver), new_url(documents.f216())).type({"A3": "2"})
    post(admin, url(leaver), answer | {f"taker-{study.site.pk}": study.manager.pk})
    assert active(leaver)
    assert "keeps 2 drafts" in deactivate(admin, leaver, study.site, "keep")
    assert not active(leaver)
    deactivate(admin, leaver, study.site, study.manager.pk)
    assert study.manager.drafts.count() == Draft.objects.count() == 2


def test_a_blind_keyer_is_passed_over(study, admin, leaver, client_of):
    entry = twice.waiting(study, documents.f206())
    Tab(client_of(leaver), entry.record.url("edit-form")).type({"A4": "x"})
    deactivate(admin, leaver, study.site, entry.keyer.pk)
    assert Draft.objects.get().user == study.coordinator


def test_a_second_entry_goes_with_its_typing_to_the_next_keyer(study, admin, leaver, client_of):
    entry = twice.waiting(study, documents.f206(), leaver)
    Tab(client_of(leaver), entry.record.url("key-again")).type({"A3": "blind"})
    assert "new keyer for 1 form" in deactivate(admin, leaver, study.site, study.coordinator.pk)
    assert not study.coordinator.drafts.exists()
    assert "Needs another keyer" in client_of(study.manager).get("/").text
    with pytest.raises(Declined):
        choosing.name_keyer(Act(study.manager), entry, study.coordinator)
    successor = twice.colleague(study)
    choosing.name_keyer(Act(study.manager), entry, successor)
    assert Tab(client_of(successor), entry.record.url("key-again")).fields["A3"] == "blind"
    assert Draft.objects.get().user == successor


@pytest.fixture
def examined(study):
    """A form, someone whom it names, and the day of her work on it."""
    record = study.save(documents.f206(), complete=True).record
    named = record.attributions.order_by("key").first()
    certified = record.layout.root.by_key[named.key].certified
    day = storage.load_all([record])[record.pk].answers.known(certified.on)
    return record, named.staff, day


def uncertified(study, record):
    return any(rule == "certification" for rule, _, _ in study.open_findings(record))


def test_a_leaving_date_ends_certifications_after_that_day(study, admin, examined):
    record, staff, day = examined
    study.put_registry_in_trail()
    eve = {"leaving_date": f"{day - timedelta(1):%m/%d/%Y}"}
    page = post(admin, url(staff), eve)
    assert "This leaving date affects 1 form." in page
    assert not uncertified(study, record)
    post(admin, url(staff), eve | confirmation(page))
    assert uncertified(study, record)
    report = admin.get("/reports/certifications/?state=expired").text
    assert f"Leaving date {eve['leaving_date']}" in report
    assert "Has left" in admin.get("/admin/registry/certification/").text
    assert "Give a reason" in post(admin, url(staff), {"leaving_date": ""})
    post(admin, url(staff), {"leaving_date": "", "reason": "The wrong person"})
    assert not uncertified(study, record)
    call_command("verify", stdout=StringIO())


def test_nobody_is_asked_to_renew_a_leaver(study):
    staff, soon = study.staff["KLT"], timezone.localdate() + timedelta(5)
    staff.certifications.update(last_day=soon)
    assert expiring_certifications(study.admin)["count"]
    Staff.objects.filter(pk=staff.pk).update(leaving_date=soon)
    assert not expiring_certifications(study.admin)["count"]


def test_a_leaving_date_is_imported_and_exported(study, examined):
    record, staff, day = examined
    eve = day - timedelta(1)

    def table(*days):
        rows = (f"{staff.name},{staff.initials},{each}\n" for each in days)
        return {"staff.csv": "name,initials,leaving_date\n" + "".join(rows)}

    assert "gives it differently" in imports.refusal(imports.preview(study.admin, table(day, eve)))
    assert "leaving_date" in imports.refusal(imports.preview(study.admin, table("soon")))
    (line,) = imports.store(study.admin, table("", eve)).lines
    assert "affects 1 form" in str(vars(line))
    staff.refresh_from_db()
    assert json.loads(json.dumps(json_files._person(staff), default=str))["leaving_date"] == str(
        eve
    )
    study.recheck()
    assert uncertified(study, record)
    (line,) = imports.preview(study.admin, table("")).lines
    assert (line.erased, line.needs_reason) == (1, True)
