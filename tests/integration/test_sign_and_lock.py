import pytest
from django.contrib.auth.signals import user_login_failed
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils import timezone

from tests import documents
from tests.factories import PASSWORD, AccountFactory
from tests.screens import Tab, new_url
from tests.study import declined, fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import history, locking, signing
from uitn.records.registering import register
from uitn.records.seals import Lock


@pytest.fixture
def record(study):
    return study.save(documents.f13(), complete=True).record


def sign(client, record, password=PASSWORD):
    posted = {"password": password, "version": record.version}
    return client.post(record.url("sign-form"), posted, follow=True)


def test_she_signs_from_her_list(study, record, client_of):
    client = client_of(study.investigator)
    assert record.url("sign-form") in client.get("/").text
    page = sign(client, record).text
    signature = record.signatures.get()
    assert (signature.version, signature.name) == (record.version, "investigator")
    assert signing.MEANING in page
    assert "Void signature" not in page
    assert signature.digest in history.entries_of(record).get(action="signed").reason
    assert signature.digest in client.get(record.url("record-history")).text
    assert record.url("sign-form") not in client.get("/").text


def test_a_wrong_password_is_a_failed_login(study, record, client_of):
    client, failures = client_of(study.investigator), []

    def note(request, **_):
        failures.append(request.path)

    user_login_failed.connect(note)
    page = sign(client, record, "not her password").text
    user_login_failed.disconnect(note)
    assert failures == [record.url("sign-form")]
    assert "not accepted" in page
    assert "not her password" not in page
    assert "Enter your password" in sign(client, record, "").text
    assert "Null characters" in sign(client, record, "\0").text
    assert not record.signatures.exists()


def test_she_signs_only_the_version_that_she_saw(study, record, client_of):
    study.edit(record, {"B7": "MAB"}, reason="Misread")
    assert "has changed since" in sign(client_of(study.investigator), record).text
    assert not record.signatures.exists()


def test_only_an_investigator_of_that_site_signs(study, record, client_of):
    elsewhere = AccountFactory(is_investigator=True, sites=[study.other_site])
    assert sign(client_of(elsewhere), record).status_code == 404
    elsewhere.is_data_manager = True
    for user in (study.coordinator, study.manager, elsewhere):
        with declined(PermissionDenied):
            signing.sign_form(Act(user), record, record.version)


def test_a_signature_stays_void_when_the_old_values_return(study, record, client_of):
    client = client_of(study.investigator)
    sign(client, record)
    for initials in ("MAB", "J-D"):
        study.edit(record, {"B7": initials}, reason="Misread")
    assert "Void signature" in client.get(record.get_absolute_url()).text
    page = sign(client, fresh(record))
    assert [stands for _, stands in page.context["signatures"]] == [True, False]


def test_answers_changed_behind_the_write_path_void_it(study, record, client_of):
    client = client_of(study.investigator)
    sign(client, record)
    initials = record.layout.root.by_key["B7"].name
    record.spec.model.objects.update(**{initials: "MAB"})
    assert "not those that were signed" in client.get(record.get_absolute_url()).text


def test_unlocking_needs_a_reason_and_restores_the_status(study, record, client_of):
    client = client_of(study.manager)
    assert "Signatures missing" in client.get(record.url("lock-form")).text
    client.post(record.url("lock-form"), {"version": record.version})
    posted = {"version": fresh(record).version}
    assert "Give a reason" in client.post(record.url("unlock-form"), posted).text
    assert fresh(record).status == "locked"
    client.post(record.url("unlock-form"), posted | {"reason": "A late page"})
    assert fresh(record).status == "complete"


@pytest.mark.parametrize("scope", ["participant", "study"])
def test_a_wide_lock(study, record, client_of, scope):
    manager, coordinator = client_of(study.manager), client_of(study.coordinator)
    args = [documents.SISTER_ID] if scope == "participant" else []
    lock, unlock = (reverse(f"{verb}-{scope}", args=args) for verb in ("lock", "unlock"))
    study.save(documents.f21(B18=""))
    counts = [each.count for each in manager.get(lock).context["open_work"]]
    assert counts == [1, 1, study.sister.records.filter(findings__state="open").count(), 0, 0]
    assert coordinator.post(lock).status_code == 403

    tab, entries = Tab(coordinator, record.url("edit-form")), TrailEntry.objects.count()
    manager.post(lock)
    assert "already locked" in manager.post(lock).text
    assert (Lock.objects.count(), TrailEntry.objects.count()) == (1, entries + 1)
    tab.post({"B7": "MAB"})
    assert "is locked" in tab.text
    assert tab.fields["B7"] == study.coordinator.drafts.get().fields["B7"] == "MAB"
    assert coordinator.get(new_url(documents.f21())).url == study.sister.get_absolute_url()
    for shown in (record, study.sister):
        page = manager.get(shown.get_absolute_url()).text
        assert unlock in page
        assert not any(f"/{act}/" in page for act in ("edit", "void", "lock", "facts", "transfer"))
    assert not signing.awaiting_signature(study.investigator)
    assert manager.get(reverse("participant-history", args=[study.sister])).status_code == 200

    assert "Give a reason" in manager.post(unlock).text
    manager.post(unlock, {"reason": "A late page"})
    assert TrailEntry.objects.get(action="unlocked").reason == "A late page"
    assert study.edit(record, {"B7": "MAB"}, reason="Misread").changed


def test_queries_and_second_entries_are_shown_as_open(study, record, client_of):
    now = timezone.now()
    for state in ("open", "answered", "closed"):
        record.queries.create(state=state, raised_at=now, updated_at=now, raised_by=study.manager)
    for state in ("settled", "differing"):
        record.second_entries.create(state=state, chosen_at=now)
    client = client_of(study.manager)
    for url, expected in (
        (record.url("lock-form"), [2, 1]),
        (reverse("lock-study"), [2, 1]),
        (reverse("lock-participant", args=[study.sister]), [2, 1]),
        (reverse("lock-participant", args=[study.be_dri]), [0, 0]),
    ):
        assert [each.count for each in client.get(url).context["open_work"][-2:]] == expected


def test_each_count_of_open_work_leads_to_its_rows(study, record, client_of):
    act, now = Act(study.manager), timezone.now()
    for state in ("open", "answered", "closed"):
        record.queries.create(state=state, raised_at=now, updated_at=now, raised_by=study.manager)
    locking.lock_form(act, record)
    study.save(documents.f21(B18=""))
    signed = study.save(documents.f206(), complete=True).record
    signing.sign_form(Act(study.investigator), signed, signed.version)
    study.save(documents.f216(E5=None))
    client = client_of(study.manager)
    for url, incomplete in (
        (reverse("lock-study"), 2),
        (reverse("lock-participant", args=[study.sister]), 1),
    ):
        open_work = client.get(url).context["open_work"]
        counts = [each.count for each in open_work]
        assert (counts[:2], counts[3]) == ([incomplete, 1], 2)
        assert [len(client.get(each.url).context["rows"]) for each in open_work] == counts


def test_locks_nest_and_rechecks_go_on(study, record):
    act = Act(study.manager, "A reason")
    locking.lock_form(act, record)
    locking.lock(act, study.sister)
    locking.lock(act, None)
    with declined(match="The study is locked"):
        locking.unlock(act, study.sister)
    stress = study.staff["J-D"].certifications.get(skill="stress")
    stress.withdrawn_from = stress.first_day
    register(Act(study.admin, "Audit"), stress)
    assert study.open_findings(record) == {("certification", "error", "B7")}
    locking.unlock(act, None)
    locking.unlock(act, study.sister)
    assert fresh(record).status == "locked"
    with declined(match="not locked"):
        locking.unlock(act, study.sister)
