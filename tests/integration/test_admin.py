import re
from datetime import date

import pytest
from django.contrib.admin.models import LogEntry
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import documents
from tests.factories import AccountFactory, certified_staff
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.jobs.worker import run_waiting
from uitn.pages.admin import site
from uitn.records import background
from uitn.records.errors import Declined
from uitn.records.registering import register
from uitn.registry.models import Account, Certification, Site, Staff

KINDS = ("site", "staff", "certification", "account")
PASSWORD = "a long new password"


def url(entry, page="change"):
    return f"/admin/registry/{type(entry).__name__.lower()}/{entry.pk}/{page}/"


def as_shown(client, address):
    """What a browser would post from the untouched page."""
    context = client.get(address).context
    shown = [context["adminform"].form]
    for inline in context["inline_admin_formsets"]:
        shown += [inline.formset.management_form, *inline.formset.forms]
    fields = (field for form in shown for field in form)
    return {
        f.html_name: f.value() for f in fields if f.value() is not None and f.value() is not False
    }


def confirmation(page):
    return {"impact": re.search(r'name="impact" value="(\w+)"', page)[1]}


def post(client, address, changes):
    data = {k: v for k, v in (as_shown(client, address) | changes).items() if v is not None}
    return client.post(address, data, follow=True).text


def last_changes():
    return {c.key: (c.old, c.new) for c in TrailEntry.objects.latest("id").changes}


def test_only_the_registry_is_there():
    assert set(site._registry) == {Site, Staff, Certification, Account}


def test_who_gets_in(study, client, client_of):
    assert client_of(study.admin).get("/admin/password_change/").url == "/accounts/password/"
    assert client.get("/admin/login/?next=/admin/").url == "/accounts/login/?next=/admin/"
    for user in (study.coordinator, study.investigator):
        for address in ("/admin/", url(study.site), url(study.site, "history")):
            assert client_of(user).get(address, follow=True).status_code == 403


def test_a_manager_reads_and_nobody_deletes(study, client_of, admin, stress):
    manager = client_of(study.manager)
    for kind, entry in zip(KINDS, (study.site, stress.staff, stress, study.admin), strict=True):
        for client in (manager, admin):
            assert "delete_selected" not in client.get(f"/admin/registry/{kind}/").text
            page = client.get(url(entry)).text
            assert "-DELETE" not in page
            assert study.admin.password not in page
            assert ("01/01/2000" in page) == (kind in ("staff", "certification"))
            assert client.get(url(entry, "history")).status_code == 200
            assert client.post(url(entry, "delete"), {"post": "yes"}).status_code == 403
        assert manager.post(url(entry)).status_code == 403
        assert manager.get(f"/admin/registry/{kind}/add/").status_code == 403
        assert admin.get(f"/admin/registry/{kind}/add/").status_code == 200


def test_lists_filter_only_by_what_they_offer(study, admin):
    listed = admin.get(f"/admin/registry/certification/?staff__sites__id__exact={study.site.pk}")
    assert listed.context["cl"].result_count == 9
    assert admin.get("/admin/registry/account/?password__startswith=m").status_code == 400


def test_a_change_that_touches_many_is_rechecked_by_a_job(study, admin, stress, monkeypatch):
    monkeypatch.setattr(background, "_MOST_AT_ONCE", 0)
    record = study.save(documents.f13(), complete=True).record
    withdrawal = {"withdrawn_from": "3/1/2003", "reason": "Audit"}
    page = post(admin, url(stress), withdrawal | confirmation(post(admin, url(stress), withdrawal)))
    assert "are being rechecked" in page
    assert study.standing(study.sister).today.eligibility == "undetermined"
    assert study.open_findings(record) == set()
    run_waiting()
    assert study.open_findings(record) == {("certification", "error", "B7")}


def test_withdrawing_needs_a_reason_and_rechecks(study, admin, stress):
    record = study.save(documents.f13(), complete=True).record
    page = post(admin, url(stress), {"withdrawn_from": "3/1/2003"})
    assert "Give a reason" in page
    assert 'value="3/1/2003"' in page
    assert study.open_findings(record) == set()

    withdrawal = {"withdrawn_from": "3/1/2003", "reason": "<b>Audit</b>"}
    page = post(admin, url(stress), withdrawal | confirmation(post(admin, url(stress), withdrawal)))
    assert "Rechecked 1 form." in page
    assert study.open_findings(record) == {("certification", "error", "B7")}
    assert last_changes() == {"withdrawn_from": (None, "2003-03-01")}
    for entry in (stress, stress.staff):
        history = admin.get(url(entry, "history")).text
        assert "03/01/2003" in history
        assert "&lt;b&gt;Audit" in history


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize(
    ("name", "typed", "said"),
    [
        ("withdrawn_from", "3/1/2003", "This withdrawal affects 1 form."),
        ("withdrawn_from", "3/1/2020", "This withdrawal affects 0 forms."),
        ("last_day", "3/1/2003", "This change affects 1 form."),
        ("first_day", "3/1/2020", "This change affects 1 form."),
        ("skill", "diary", "This change affects 1 form."),
    ],
)
def test_the_forms_affected_are_counted_first(study, admin, stress, inline, name, typed, said):
    record = study.save(documents.f13(), complete=True).record
    address, prefix = (url(stress.staff), "certifications-2-") if inline else (url(stress), "")
    change, entries = {prefix + name: typed, "reason": "Audit"}, TrailEntry.objects.count()
    page = post(admin, address, change)
    assert said in page
    assert documents.SISTER_ID not in page
    another = change | confirmation(page) | {prefix + "withdrawn_from": "4/1/2020"}
    assert "Nothing is saved yet" in post(admin, address, another)
    assert TrailEntry.objects.count() == entries
    assert "Saved" in post(admin, address, change | confirmation(page))
    assert bool(study.open_findings(record)) == ("1 form" in said)


def test_an_inline_change_needs_a_reason_too(admin, stress):
    change = {"certifications-2-last_day": "12/31/2010", "certifications-0-DELETE": "on"}
    assert "Give a reason" in post(admin, url(stress.staff), change)
    post(admin, url(stress.staff), change | {"reason": "From the certificate"})
    assert last_changes() == {"last_day": (None, "2010-12-31")}
    assert stress.staff.certifications.count() == 3


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ("15/03/2005", "no month 15"),
        ("1/1/1999", "before the first"),
        ("1/1/9999", "Check the year"),
        ("\0", "not a date"),
    ],
)
def test_a_bad_date_is_explained(admin, stress, typed, complaint):
    assert complaint in post(admin, url(stress), {"last_day": typed, "reason": "Mended"})
    inline = {"certifications-2-last_day": typed, "reason": "Mended"}
    assert complaint in post(admin, url(stress.staff), inline)


def test_new_staff_with_a_certification(study, admin):
    typed = {"name": "Test staff", "initials": "a.b.", "sites": [study.site.pk]}
    typed |= {"certifications-0-skill": "diary", "certifications-0-first_day": "02/03/2004"}
    post(admin, "/admin/registry/staff/add/", typed)
    assert Certification.objects.get(staff__initials="A-B").first_day == date(2004, 2, 3)
    assert TrailEntry.objects.filter(via="admin", action="created").count() == 2


def test_a_change_of_sites_is_in_the_trail(study, admin):
    post(admin, url(study.staff["NEW"]), {"sites": [study.site.pk, study.other_site.pk]})
    assert last_changes() == {"sites": ("01", "01, 02")}


def test_a_save_that_changes_nothing_logs_nothing(study, admin, stress):
    entries = TrailEntry.objects.count()
    for entry in (study.site, stress.staff, stress, study.coordinator):
        assert "Nothing was different" in post(admin, url(entry), {})
    assert (TrailEntry.objects.count(), LogEntry.objects.count()) == (entries, 0)


def test_a_new_account(study, admin):
    add = "/admin/registry/account/add/"
    typed = {
        "username": "new",
        "is_coordinator": "on",
        "password1": PASSWORD,
        "password2": PASSWORD,
    }
    assert "needs a site" in post(admin, add, typed)
    typed["sites"] = [study.site.pk]
    assert "differ" in post(admin, add, typed | {"password2": "other"})
    assert "too short" in post(admin, add, typed | {"password1": "short", "password2": "short"})
    assert "has this username" in post(admin, add, typed | {"username": "Manager"})
    post(admin, add, typed)
    assert Account.objects.get(username="new").check_password(PASSWORD)
    assert last_changes()["password"] == (None, "set")


def test_changing_her_own_password_keeps_her_in_and_logs_no_hash(study, admin):
    assert "Saved" in post(admin, url(study.admin), {"password1": PASSWORD, "password2": PASSWORD})
    assert Account.objects.get(username="admin").check_password(PASSWORD)
    assert last_changes() == {"password": (None, "changed")}


@pytest.mark.parametrize("flag", ["is_active", "is_administrator"])
def test_the_last_administrator_stays(study, admin, flag):
    other = AccountFactory(is_administrator=True)
    post(admin, url(other), {flag: None})
    assert last_changes() == {flag: (True, False)}
    assert "last active administrator" in post(admin, url(study.admin), {flag: None})


def test_the_service_guards_itself(study, stress):
    stress.withdrawn_from = date(2003, 3, 1)
    with pytest.raises(PermissionDenied):
        register(Act(study.manager, "Audit"), stress)
    with pytest.raises(Declined, match="reason"):
        register(Act(study.admin), stress)


@pytest.mark.parametrize("kind", KINDS)
def test_a_list_takes_a_constant_number_of_queries(study, admin, kind):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            admin.get(f"/admin/registry/{kind}/")
        return len(captured)

    queries()
    before = queries()
    certified_staff("XYZ", study.other_site)
    AccountFactory(is_coordinator=True, sites=[study.site])
    assert queries() == before
