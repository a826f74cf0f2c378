"""An entry page stays open while the study moves on."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import documents
from tests.documents import f13, f206
from tests.factories import AccountFactory
from tests.her_diary import week
from tests.screens import Tab, fields_of, new_url
from tests.study import declined, fresh
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.records import actions, corrections, locking, signing
from uitn.records.models import Record
from uitn.records.saving import Stale
from uitn.review.double_entry import choosing

NEW, NEW_DIARY = new_url(f206()), "/participants/01000001/f206/abstract/"
OTHER_ID, TYPED = "01000077", "Typed meanwhile"
SCREENS = ["new", "edit", "new diary", "edit diary", "second entry"]


@pytest.fixture
def client(study, client_of):
    return client_of(study.coordinator)


def at_work(study, client, screen):
    """A tab on that screen, with a whole form in it and a change that is not yet saved."""
    if screen == "new":
        tab, typing = Tab(client, NEW), fields_of(f206())
    elif screen == "new diary":
        tab, typing = Tab(client, NEW_DIARY), fields_of(week())
    elif screen == "edit diary":
        Tab(client, NEW_DIARY).post(fields_of(week()), "complete")
        tab, typing = Tab(client, Record.objects.get().url("edit-diary")), {"_reason": "Misread"}
    else:
        record = study.save(f206(), user=study.manager, complete=True).record
        if screen == "edit":
            tab, typing = Tab(client, record.url("edit-form")), {"_reason": "Misread"}
        else:
            choosing.choose(Act(study.manager), record, study.coordinator)
            tab, typing = Tab(client, record.url("key-again")), fields_of(f206())
    assert tab.type(typing | {"E8": "Typed before"}).status_code == 200
    return tab


def stored_note(study):
    record = Record.objects.get()
    second = record.second_entries.first()
    return (second.document if second else study.document(record))["E8"]


def manager(study):
    return Act(study.manager, "A correction")


def sign(study):
    record = Record.objects.get()
    signing.sign_form(Act(study.investigator), record, record.version)


def lock_and_unlock(study):
    locking.lock_form(manager(study), Record.objects.get())
    locking.unlock_form(manager(study), Record.objects.get())


def correct_id(study):
    corrections.correct_study_id(manager(study), study.be_dri, OTHER_ID)


def pass_id_on(study):
    correct_id(study)
    study.enrol(documents.BE_DRI_ID, "BE-DRI")


def move(study, site=None):
    target = study.enrol(OTHER_ID, "BE-DRI", site)
    corrections.move_form(manager(study), Record.objects.get(), target)


FOLLOWED = [(s, change) for s in SCREENS for change in (correct_id, pass_id_on)] + [
    (s, move) for s in SCREENS if "new" not in s
]


@pytest.mark.parametrize(("screen", "change"), FOLLOWED)
def test_a_page_follows_its_form_to_another_id(study, client, screen, change):
    tab = at_work(study, client, screen)
    change(study)
    check = tab.type({"E8": TYPED}).json()
    assert OTHER_ID in check["readdressed"]["url"]
    assert "refused" not in {finding["state"] for finding in check["findings"]}
    reloaded = client.get(f"{tab.url}?draft={check['draft']}", follow=True)
    assert TYPED in reloaded.text
    assert f"is now {OTHER_ID}" in reloaded.text
    assert tab.post({"_as_on_paper": "on"}, "complete").status_code == 302
    assert (Record.objects.get().participant.study_id, stored_note(study)) == (OTHER_ID, TYPED)
    assert not Draft.objects.exists()


def test_a_draft_moves_with_its_form(study, client):
    at_work(study, client, "edit")
    move(study)
    assert f"{OTHER_ID} F206" in client.get("/").text
    fields = Tab(client, Record.objects.get().url("edit-form")).fields
    assert (fields["A1"], fields["E8"]) == (OTHER_ID, "Typed before")


def assert_kept_unseen(tab, said):
    check, page = tab.type({"E8": TYPED}), tab.post({"E8": f"{TYPED}, and more"}, "complete")
    assert check.json() == {"outOfReach": True}
    draft = Draft.objects.get()
    assert draft.fields["E8"] == f"{TYPED}, and more"
    for shown in (page, tab.client.get(f"{tab.url}?draft={draft.pk}")):
        assert said in shown.text
        assert "kept as a draft" in shown.text
        assert not any(secret in shown.text for secret in (TYPED, OTHER_ID, "MAB"))
    return draft


@pytest.mark.parametrize("screen", SCREENS)
def test_typing_waits_while_she_is_at_another_site(study, client, screen):
    tab = at_work(study, client, screen)
    corrections.transfer(manager(study), study.be_dri, study.other_site)
    draft = assert_kept_unseen(tab, "no longer at one of your sites")
    study.coordinator.sites.add(study.other_site)
    assert TYPED in Tab(client, draft.get_absolute_url()).fields["E8"]


def test_a_form_moved_to_another_site_is_not_followed(study, client):
    tab = at_work(study, client, "edit")
    move(study, study.other_site)
    assert_kept_unseen(tab, "no longer at one of your sites")


@pytest.mark.parametrize("route", ["edit-form", "new-form"])
def test_typing_waits_while_she_is_the_blind_keyer(study, client, route):
    record = study.save(f206(), user=study.manager, complete=True).record
    tab = Tab(client, NEW if route == "new-form" else record.url(route))
    entry = choosing.choose(Act(study.manager), record, study.coordinator)
    draft = assert_kept_unseen(tab, "until you finish your second entry")
    choosing.cancel(manager(study), entry)
    assert TYPED in Tab(client, draft.get_absolute_url()).fields["E8"]


@pytest.mark.parametrize("screen", ["edit", "edit diary"])
@pytest.mark.parametrize(
    ("step", "said"), [(actions.void_form, "is voided"), (locking.lock_form, "is locked")]
)
def test_she_is_told_at_once_of_a_void_or_a_lock(study, client, screen, step, said):
    tab = at_work(study, client, screen)
    step(manager(study), Record.objects.get())
    assert said in tab.type({"E8": TYPED}).json()["hindrance"]
    tab.post(action="complete")
    for page in (tab, Tab(client, tab.url)):
        assert (said in page.text, page.fields["E8"]) == (True, TYPED)


@pytest.mark.parametrize("screen", SCREENS)
def test_she_is_told_at_once_of_a_wider_lock_and_of_its_end(study, client, screen):
    tab = at_work(study, client, screen)
    locking.lock(manager(study), None)
    assert "The study is locked" in tab.type({"E8": TYPED}).json()["hindrance"]
    locking.unlock(manager(study), None)
    assert tab.type({"E8": TYPED}).json()["hindrance"] == ""


@pytest.mark.parametrize("action", ["complete", "discard"])
@pytest.mark.parametrize("screen", SCREENS)
def test_a_late_check_does_not_bring_a_draft_back(study, client, screen, action):
    tab = at_work(study, client, screen)
    assert tab.post({"_as_on_paper": "on"}, action).status_code == 302
    tab.type({"E8": "Late"})
    assert not Draft.objects.exists()


def test_after_a_save_in_place_only_later_typing_is_a_draft(study, client):
    tab = at_work(study, client, "new")
    assert tab.type({"_action": "save"}, revision=5).json()["saved"]
    tab.type({"_action": "", "E8": "Late"}, revision=4)
    assert not Draft.objects.exists()
    tab.type({"E8": TYPED}, revision=6)
    assert Draft.objects.get().fields["E8"] == TYPED


def left_in_a_second_tab(study, client, screen):
    first = at_work(study, client, screen)
    second = Tab(client, first.url)
    second.type({"E8": TYPED})
    assert first.post(action="complete").status_code == 302
    return second


@pytest.mark.parametrize("voided", [False, True])
@pytest.mark.parametrize("screen", ["new", "new diary"])
def test_keying_another_does_not_open_a_draft_of_the_first(study, client, screen, voided):
    second = left_in_a_second_tab(study, client, screen)
    record = Record.objects.get()
    if voided:
        actions.void_form(manager(study), record)
    another = Tab(client, second.url)
    assert (another.fields["E8"], another.fields["_record"] == str(record.pk)) == ("", False)
    link = Draft.objects.get().get_absolute_url()
    assert link in another.text
    assert Tab(client, link).fields["E8"] == TYPED


def test_the_second_tab_can_become_a_form_of_its_own(study, client):
    second = left_in_a_second_tab(study, client, "new")
    first = study.document(Record.objects.get())
    second.post(fields_of(f206(date(2005, 7, 1), A7=1)) | {"E8": TYPED})
    assert 'value="separate"' in second.text
    second.post(action="separate")
    assert second.post().status_code == 302
    one, other = map(study.document, Record.objects.order_by("created_at"))
    assert (one, other["E8"], len(other["D"])) == (first, TYPED, 7)


@pytest.mark.parametrize("screen", ["edit", "edit diary"])
def test_a_lock_that_was_lifted_is_no_change(study, client, screen):
    tab = at_work(study, client, screen)
    lock_and_unlock(study)
    assert tab.post({"E8": TYPED}, "complete").status_code == 302
    assert stored_note(study) == TYPED


@pytest.mark.parametrize("screen", ["edit", "edit diary"])
def test_a_signature_is_announced_before_a_save_voids_it(study, client, screen):
    tab = at_work(study, client, screen)
    sign(study)
    tab.post({"E8": TYPED}, "complete")
    assert Record.objects.get().status == "signed"
    assert "investigator signed it" in tab.text
    assert "voids the signature" in tab.text
    assert not any(false in tab.text for false in ("_overrule", "changed this", "been changed"))
    assert tab.post(action="complete").status_code == 302
    assert (Record.objects.get().status, stored_note(study)) == ("complete", TYPED)


def test_a_signature_does_not_hide_whose_change_came_before(study, client):
    tab = at_work(study, client, "edit")
    study.edit(Record.objects.get(), {"E8": "Hers"}, user=study.manager, reason="Misread")
    sign(study)
    for _ in range(2):
        tab.post()
        assert "manager changed its answers" in tab.text
        assert "voids the signature" in tab.text
    assert stored_note(study) == "Hers"


@pytest.mark.parametrize("screen", SCREENS[:4])
def test_her_own_save_whose_reply_was_lost_is_no_rival(study, client, screen):
    tab = at_work(study, client, screen)
    for note in ("Once", "Once", "Twice", TYPED):
        assert tab.post({"E8": note, "_reason": "Misread"}, "complete").status_code == 302
    assert stored_note(study) == TYPED


def test_nor_is_it_after_a_reload(study, client):
    tab = at_work(study, client, "new")
    tab.type({"_action": "save"})
    draft = tab.type({"_action": "", "E8": TYPED}).json()["draft"]
    again = Tab(client, f"{tab.url}?draft={draft}")
    again.type({})
    assert again.post().status_code == 302
    assert stored_note(study) == TYPED


@pytest.mark.parametrize("colleague", [False, True])
def test_a_lost_reply_excuses_no_later_save_from_elsewhere(study, client, colleague):
    tab = at_work(study, client, "new")
    tab.post()
    user = AccountFactory(is_data_manager=True) if colleague else study.coordinator
    study.edit(Record.objects.get(), {"E8": "From elsewhere"}, user=user)
    tab.post({"E8": TYPED})
    assert f"{user if colleague else 'you'} changed its answers" in tab.text
    assert stored_note(study) == "From elsewhere"


def test_the_write_path_says_what_happened_since_a_version(study):
    record = study.save(f13(), complete=True).record
    opened = study.document(record)
    lock_and_unlock(study)
    with declined(match="Since you opened this form, manager locked it and unlocked it"):
        signing.sign_form(Act(study.investigator), record, 1)
    sign(study)
    with declined(Stale, "investigator signed it.* voids the signature") as raised:
        study.save(opened | {"B3": 250}, reason="Misread")
    assert "changed" not in str(raised.value)
    with declined(match="investigator signed it"):
        actions.void_form(manager(study), record, 3)
    study.edit(record, {"B4": 50}, user=study.manager, reason="Misread")
    sign(study)
    with declined(Stale, "^manager has changed this form"):
        study.save(opened | {"B3": 250}, reason="Misread")
    with declined(Stale, "you changed its answers"):
        study.save(opened | {"B3": 250}, user=study.manager, reason="Misread")
    assert fresh(record).status == "signed"


def test_a_live_check_loads_her_forms_again_only_after_an_act_that_bears_on_them(study, client):
    first = study.save(f206(), complete=True).record
    other = study.enrol(OTHER_ID, "BE-DRI")
    tab = Tab(client, NEW)

    def check():
        with CaptureQueriesContext(connection) as made:
            found = tab.type(fields_of(f206(E8=TYPED))).json()["findings"]
        return len(made), bool(found)

    check()
    usual, doubled = check()
    assert doubled
    study.save(f13())
    assert check() == (usual + 1, True)
    corrections.move_form(manager(study), first, other)
    assert not check()[1]
