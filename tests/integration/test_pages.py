"""Who reaches which page; logging in; refusals; the home page, the list and the search box."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import ProgrammingError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests import documents
from tests.factories import PASSWORD, AccountFactory, CertificationFactory
from tests.outages import database_down, failing
from uitn.audit.trail import Act
from uitn.records.actions import void_form
from uitn.records.models import Standing

HER = "/participants/01000001/"
ROLES = ("coordinator", "investigator", "manager", "admin")
CLINICAL, KEYERS = ROLES[:3], ("coordinator", "manager")
PAGES = {
    "/": ROLES,
    "/accounts/password/": ROLES,
    "/participants/": CLINICAL,
    "/participants/find/": CLINICAL,
    "/participants/enrol/": KEYERS,
    HER: CLINICAL,
    HER + "history/": CLINICAL,
    HER + "facts/": KEYERS,
    HER + "f206/not-done/": KEYERS,
    HER + "f206/expect-again/": KEYERS,
    HER + "correct-id/": ("manager",),
    HER + "correct-trial/": ("manager",),
    HER + "transfer/": ("manager",),
}


def recent_diary(days_ago, **items):
    first = timezone.localdate() - timedelta(days_ago)
    return documents.f206(first=first, **items)


def listed(response):
    return [participant.study_id for participant in response.context["page"].rows]


@pytest.mark.parametrize("role", ROLES)
def test_each_role_reaches_its_own_pages(study, client_of, role):
    client = client_of(getattr(study, role))
    for path, roles in PAGES.items():
        refusal = 404 if role == "admin" and path.startswith(HER) else 403
        assert client.get(path).status_code == (200 if role in roles else refusal), path
        if role not in roles:
            assert client.post(path, {"reason": "x"}).status_code == refusal, path


def test_another_sites_participant_is_not_found(study, client_of):
    client = client_of(study.stranger)
    for path in PAGES:
        if path.startswith(HER):
            assert client.get(path).status_code == client.post(path).status_code == 404, path
    assert "01000001" not in client.get("/").text + client.get("/participants/").text


def test_pages_need_a_login(db, client):
    for path in PAGES:
        assert client.get(path).url == f"/accounts/login/?next={path}"


def test_logging_in_and_out(study, client):
    for username in ("coordinator", "a\0b"):
        wrong = client.post("/accounts/login/", {"username": username, "password": "wrong"})
        assert 'role="alert"' in wrong.text
    right = {"username": "coordinator", "password": PASSWORD, "next": HER}
    assert client.post("/accounts/login/", right).url == HER
    assert client.get("/accounts/logout/").status_code == 405
    for _ in range(2):
        assert client.post("/accounts/logout/").url == "/accounts/login/"
    assert client.get("/").status_code == 302


def test_changing_a_password(study, client_of):
    client = client_of(study.investigator)

    def change(new):
        posted = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
        return client.post("/accounts/password/", posted, follow=True).text

    assert "too short" in change("brief")
    assert "has been changed" in change("a longer secret")
    study.investigator.refresh_from_db()
    assert study.investigator.check_password("a longer secret")


def test_health_follows_the_database(db, client):
    assert client.get("/healthz").json() == {"status": "ok"}
    with database_down():
        assert client.get("/healthz").status_code == 503


def test_the_fault_page_needs_no_database(study, client_of):
    client = client_of(study.coordinator)
    client.raise_request_exception = False
    with failing(lambda sql: True, lambda: ProgrammingError("private detail")):
        response = client.get("/")
    assert response.status_code == 500
    assert "Something went wrong" in response.text
    assert "private detail" not in response.text


def test_refusals_say_why(study, client_of):
    client = client_of(study.investigator)
    assert "may not enroll participants" in client.get("/participants/enrol/").text
    assert "Page not found" in client.get("/nowhere/").text
    assert "UITN_ALLOWED_HOSTS" in client.get("/", headers={"host": "other.invalid"}).text


def test_a_post_without_its_token_is_explained(study, client_of):
    client = client_of(study.coordinator)
    client.handler.enforce_csrf_checks = True
    assert "out of date" in client.post("/participants/enrol/").text


def test_a_request_past_a_limit_is_told_which(study, client_of):
    client, path, big = client_of(study.coordinator), "/participants/enrol/", "x" * 2**21
    for posted in ({"study_id": big}, {"file": SimpleUploadedFile("big", big.encode())}):
        response = client.post(path, posted)
        assert response.status_code == 413
        assert "limit of 2 MB" in response.text
    response = client.post(path, "a=1&" * 20_001, "application/x-www-form-urlencoded")
    assert response.status_code == 400
    assert "limit of 20,000 fields" in response.text


def test_navigation_follows_the_role_and_marks_the_page(study, client_of):
    page = client_of(study.coordinator).get("/participants/").text
    assert 'href="/participants/" aria-current="page"' in page
    assert 'role="search"' in page
    assert "/admin/" not in page
    page = client_of(study.admin).get("/").text
    assert "/admin/" in page
    assert "/participants/" not in page


def test_find(study, client_of):
    def find(typed, user=study.coordinator):
        return client_of(user).get("/participants/find/", {"q": typed})

    assert find(" 01-000 001 ").url == HER
    assert listed(find("02-0")) == ["02000001"]
    assert "/participants/enrol/?study_id=09999999" in find("09999999").text
    assert "/enrol/" not in find("09999999", study.investigator).text
    assert "No participant 01000001" in find("01000001", study.stranger).text
    assert listed(find("0100", study.stranger)) == []
    assert "has 9 digits" in find("123456789").text
    for typed in ("\0", "<b>", "%", "-"):
        assert "is not a study ID" in find(typed).text


def test_filters(study, client_of):
    study.save(documents.f13(C1=None))
    study.save(recent_diary(30), complete=True)
    study.enrol("03000001", "BE-DRI", study.other_site)
    client = client_of(study.manager)

    def matches(**filters):
        return listed(client.get("/participants/", filters))

    assert matches(site="02") == matches(keyed="none") == ["03000001"]
    assert matches(trial="SISTEr") == matches(keyed="incomplete") == ["02000001"]
    assert matches(standing="eligible") == ["01000001"]
    assert matches(site="\0") == matches(standing="maybe") == []


def test_a_diary_is_flagged_before_it_lapses_and_undetermined_after(study, client_of):
    study.save(recent_diary(80), complete=True)
    client = client_of(study.coordinator)
    until = f"Eligible until {documents.typed(study.standing(study.be_dri).good_until)}"
    assert until in client.get("/").text
    assert until in client.get(HER).text
    Standing.objects.filter(participant=study.be_dri).update(
        good_until=timezone.localdate() - timedelta(1)
    )
    assert "Eligible until" not in client.get("/").text
    assert "diary expired after" in client.get(HER).text
    assert listed(client.get("/participants/", {"standing": "eligible"})) == []


def test_home_shows_each_role_its_part(study, client_of):
    record = study.save(documents.f206(E5=99)).record
    study.save(documents.f13(), complete=True)
    link = record.findings.first().get_absolute_url()
    home = {role: client_of(getattr(study, role)).get("/").text for role in ROLES}
    assert f"{record.url('edit-form')}#item-E5" in home["coordinator"]
    assert link in home["manager"]
    assert "/?list=findings_by_site" in home["manager"]
    by_site = client_of(study.manager).get("/?list=findings_by_site").text
    assert "?site=01&amp;severity=error" in by_site
    assert "02000001 F13" in home["investigator"]
    assert "01000001 F206" not in home["investigator"]
    assert "000001" not in home["admin"]
    both = AccountFactory(is_coordinator=True, is_administrator=True, sites=[study.site])
    page = client_of(both).get("/").text
    assert "Forms to finish" in page
    assert "Certifications about to expire" in page


def test_home_says_what_a_new_study_or_account_lacks(db, client_of):
    assert "First steps" in client_of(AccountFactory(is_administrator=True)).get("/").text
    assert "no site yet" in client_of(AccountFactory(is_coordinator=True)).get("/").text
    assert "no role yet" in client_of(AccountFactory()).get("/").text


def test_an_expiring_certification_is_listed_until_it_is_renewed(study, client_of):
    last_day = timezone.localdate() + timedelta(10)
    staff, client = study.staff["NEW"], client_of(study.admin)
    CertificationFactory(staff=staff, last_day=last_day)
    CertificationFactory(staff=staff, first_day=last_day + timedelta(2))
    assert str(staff) in client.get("/").text
    CertificationFactory(staff=staff, first_day=last_day + timedelta(1))
    assert str(staff) not in client.get("/").text


def test_queries_do_not_grow_with_the_study(study, client_of):
    user = AccountFactory(
        is_coordinator=True, is_investigator=True, is_data_manager=True, is_administrator=True
    )
    client = client_of(user)

    def grow(n):
        her = study.enrol(f"0300000{n}", "BE-DRI")
        study.save(recent_diary(80, A1=her.study_id), user, complete=True)
        study.save(recent_diary(200 + 10 * n, E5=99), user)
        void_form(Act(user, "Keyed in error"), study.save(documents.f216()).record)
        study.set_facts(study.be_dri, uds_pvr=n)

    def counts():
        found = []
        for path in ("/", "/participants/", "/participants/grid/", HER, HER + "history/"):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            found.append(len(queries))
        return found

    grow(1)
    client.get("/")  # The day's first request rechecks.
    few = counts()
    for n in (2, 3, 4):
        grow(n)
    assert counts() == few


@pytest.mark.parametrize("url", ["/participants/", "/participants/grid/"])
def test_a_list_ends_with_its_pager_or_says_why_it_is_empty(study, client_of, url):
    client = client_of(study.coordinator)
    feet = {"": 'aria-label="Pages"', "999": "No participant matches.", "x": "Correct the filter"}
    for typed, foot in feet.items():
        page = client.get(url, {"q": typed}).text
        assert [each for each in feet.values() if each in page] == [foot]
