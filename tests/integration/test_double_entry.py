import csv
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tests.documents import changed, f13, f21, f206, f216, invalid_f206
from tests.screens import Tab, fields_of
from tests.study import declined, every_row, fresh
from tests.twice import colleague, keyed_twice, waiting
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.records import actions, corrections, history, locking, signing
from uitn.records.models import Blindfold, Record
from uitn.review.double_entry import choosing, settling
from uitn.review.double_entry.comparison import Comparison, Ruling, Side
from uitn.review.double_entry.models import SecondEntry, State


def settle(study, entry, side=Side.SECOND):
    rulings = dict.fromkeys(Comparison(entry).differences, Ruling(side))
    return settling.settle(Act(study.manager, "Seen on the paper"), entry, rulings)


def long_day(*, omit=False):
    """Twenty events on the first day, or all but the sixth."""
    diary = f206()
    diary["D"][0] = f206(events=20)["D"][0]
    if omit:
        del diary["D"][0]["events"][5]
    return diary


def text(response):
    return response.content.decode()


def test_two_entries_that_agree_need_no_settling(study):
    for make in (f206, f216, f13, f21):
        entry = keyed_twice(study, make(), make())
        assert (entry.state, entry.differences) == (State.SETTLED, 0)
    assert list(Record.objects.values_list("version", flat=True)) == [1] * 4
    assert not Blindfold.objects.exists()


def test_an_omitted_event_and_a_changed_volume_are_two_differences(study):
    second = changed(long_day(omit=True), {"D.1.events.15.voided": 13})
    entry = keyed_twice(study, long_day(), second)
    found = Comparison(entry).differences.values()
    assert [(each.label, bool(each.right)) for each in found] == [
        ("Whole row", False),
        ("Amount voided", True),
    ]
    assert entry.differences == 2


@pytest.mark.parametrize("omitted_first", [True, False])
def test_settling_goes_through_the_write_path_and_keeps_the_rows(study, omitted_first):
    second = changed(long_day(omit=not omitted_first), {"D.2.events.2.voided": 13})
    entry = keyed_twice(study, long_day(omit=omitted_first), second)
    before = study.document(entry.record)["D"][0]["events"]
    record = settle(study, entry).record

    after = study.document(record)["D"][0]["events"]
    assert len(after) == (20 if omitted_first else 19)
    assert len({row["id"] for row in before} & {row["id"] for row in after}) == 19
    logged = history.entries_of(record).latest("id")
    assert (logged.user, logged.via) == (study.manager, "reconciliation")
    assert logged.reason == "Seen on the paper"
    assert ("voided", "5", "13") in [(c.key, str(c.old), str(c.new)) for c in logged.changes]
    entry = SecondEntry.objects.get()
    assert (entry.state, entry.second_right, record.status) == (State.SETTLED, 2, "complete")
    assert Comparison(entry).differences == {}


@pytest.mark.parametrize(("side", "status"), [(Side.FIRST, "signed"), (Side.SECOND, "complete")])
def test_only_a_change_is_logged_and_voids_a_signature(study, side, status):
    entry = keyed_twice(study, f13(), f13(B3=250))
    signing.sign_form(Act(study.investigator), entry.record, 1)
    entries = history.entries_of(entry.record).count()
    assert settle(study, entry, side).record.status == status
    assert history.entries_of(entry.record).count() == entries + (side == Side.SECOND)


@pytest.mark.parametrize("locked", ["form", "participant", "study"])
def test_a_lock_holds_against_choosing_and_settling(study, locked):
    entry, act = keyed_twice(study, f13(), f13(B3=250)), Act(study.manager, "The end")
    other = study.save(f21(), complete=True).record
    if locked == "form":
        for record in (entry.record, other):
            locking.lock_form(act, record)
    else:
        locking.lock(act, study.sister if locked == "participant" else None)
    for side in (Side.FIRST, Side.SECOND):
        with declined(match="locked"):
            settle(study, entry, side)
    with declined(match="locked"):
        choosing.choose(act, other, None)


def test_who_may_key_which_form_again(study):
    act, changer = Act(study.manager), colleague(study)
    record = study.save(f13(), user=changer).record
    with declined(match="Only a complete form"):
        choosing.choose(act, record, None)
    study.edit(record, {"B3": 250}, complete=True)
    gone = colleague(study, is_active=False)
    for keyer in (changer, study.coordinator, study.stranger, study.investigator, gone):
        with declined(match="cannot key this second entry"):
            choosing.choose(act, record, keyer)
    entry = choosing.choose(act, record, colleague(study))
    with declined(match="already has a second entry"):
        choosing.choose(act, record, None)
    with declined(match="no longer yours"):
        settling.key_again(Act(study.coordinator), entry, f13())
    settling.key_again(Act(entry.keyer), entry, f13())
    with declined(match="no longer yours"):
        settling.key_again(Act(entry.keyer), entry, f13(B3=250))


def test_only_a_data_manager_manages(study, client_of):
    entry = keyed_twice(study, f13(), f13(B3=250))
    urls = [entry.get_absolute_url(), entry.record.url("key-twice")]
    urls += [reverse(name, args=[entry.pk]) for name in ("name-keyer", "cancel-second-entry")]
    for user, status in ((entry.keyer, 403), (study.investigator, 403), (study.stranger, 404)):
        client = client_of(user)
        assert [client.post(url, {"reason": "So"}).status_code for url in urls] == [status] * 4
        assert client.get(reverse("double-entry-shares")).status_code == 403
    assert SecondEntry.objects.get().state == State.DIFFERING


def test_a_share_is_drawn_once_when_a_form_is_first_completed(study, client_of, monkeypatch):
    client, url = client_of(study.manager), reverse("double-entry-shares")
    shares = {"F206": "100", "F216": "0", "F13": "30", "F21": "30"}
    for bad in ("101", "-1", "ten", "", "1.5"):
        assert "whole number from 0 to 100" in text(client.post(url, shares | {"F13": bad}))
    assert choosing.shares() == {}
    assert "F13 from 0% to 30%" in text(client.post(url, shares, follow=True))

    draws = iter([99, 30, 29])
    monkeypatch.setattr(choosing.secrets, "randbelow", lambda _: next(draws))
    records = [study.save(make(), complete=True).record for make in (f206, f216, f13, f21)]
    study.edit(records[2], {"B3": None}, reason="Unclear", reopen=True)
    assert study.edit(records[2], {"B3": 250}, reason="Clear", complete=True).record.finished
    drawn = SecondEntry.objects.order_by("id").values_list("record__form", "state")
    assert list(drawn) == [("F206", State.UNASSIGNED), ("F21", State.UNASSIGNED)]


def test_reassigning_cancelling_and_voiding_lift_the_blindfold(study, client_of):
    entry, other, act = waiting(study, f13()), colleague(study), Act(study.manager, "Why not")
    tab = Tab(client_of(entry.keyer), entry.record.url("key-again"))
    tab.type({"B3": "250"})
    choosing.name_keyer(act, entry, other)
    assert (Blindfold.objects.get().user, Draft.objects.count()) == (other, 0)
    assert tab.post(action="complete").status_code == 404
    choosing.cancel(act, entry)
    assert not Blindfold.objects.exists()
    choosing.choose(act, entry.record, other)
    actions.void_form(act, entry.record)
    assert not Blindfold.objects.exists()
    assert {each.state for each in SecondEntry.objects.all()} == {State.CANCELLED}


def test_the_screen_starts_empty_keeps_a_draft_and_stores_once(study, client_of):
    entry = waiting(study, f13(B3=237))
    client, url = client_of(entry.keyer), entry.record.url("key-again")
    tab = Tab(client, url)
    assert {key for key in f13() if tab.fields.get(key)} == {"A1"}
    tab.type({"B3": "273"})
    assert "Carry on" in text(client.get("/"))
    tab = Tab(client, url)
    assert tab.fields["B3"] == "273"

    tab.post(fields_of(f13(B3="lots")), "complete")
    tab.post({"_as_on_paper": "on"}, "complete")
    assert (tab.fields["B3"], "1 item must be mended" in tab.text) == ("lots", True)
    tab.post({"B3": ""}, "complete")
    assert "The checks have 1 finding" in tab.text
    for _ in range(2):
        assert tab.post({"_as_on_paper": "on"}, "complete").status_code == 302
    entry = SecondEntry.objects.get()
    assert (entry.state, entry.differences, Draft.objects.count()) == (State.DIFFERING, 1, 0)
    assert Record.objects.get().version == 1


@pytest.mark.parametrize("side", [Side.FIRST, Side.SECOND])
def test_entries_that_took_different_skips_settle_either_way(study, side):
    entry = keyed_twice(study, f206(), invalid_f206())
    rulings = dict.fromkeys(Comparison(entry).differences, Ruling(side))
    saved = settling.settle(Act(study.manager, "Seen"), entry, rulings, reopen=True)
    assert saved.changed == (side == Side.SECOND)
    assert len(Comparison(SecondEntry.objects.get()).differences) == (not saved.changed) * len(
        rulings
    )


def test_a_corrected_id_is_no_difference(study):
    entry = keyed_twice(study, f13(), f13(B3=250))
    corrections.correct_study_id(Act(study.manager, "Miskeyed"), study.sister, "02000777")
    assert study.document(settle(study, SecondEntry.objects.get()).record)["B3"] == 250
    assert fresh(entry.record).participant.study_id == "02000777"


def test_the_settling_page_refuses_what_is_unclear_and_keeps_her_choices(study, client_of):
    entry = keyed_twice(study, f13(), f13(B3=250, B4=45))
    client, url = client_of(study.manager), entry.get_absolute_url()
    one, two = Comparison(entry).differences
    sent = {"version": 1, "reason": "Seen", f"side.{two}": "second"}
    before = every_row()
    for choice, said in [
        ({}, "Choose what the paper says."),
        ({f"side.{one}": "both"}, "Choose what the paper says."),
        ({f"side.{one}": "neither"}, "Key the value that the paper has."),
        ({f"value.{one}": "<b>"}, "&lt;b&gt;"),
        ({f"side.{one}": "first", f"value.{one}": "260"}, "or clear its box"),
        ({f"side.{one}": "first", "reason": " "}, "reason"),
        ({f"side.{one}": "first", "version": 0}, "has changed since"),
        ({f"side.{one}": "blank"}, "back to incomplete"),
    ]:
        page = text(client.post(url, sent | choice))
        assert said in page
        assert re.search(rf'name="side.{two}" value="second"[^>]* checked', page)
    assert every_row() == before

    assert "Neither: 260" in text(client.post(url, sent | {f"value.{one}": "260"}, follow=True))
    document, entry = study.document(entry.record), SecondEntry.objects.get()
    assert (document["B3"], document["B4"]) == (260, 45)
    assert (entry.first_right, entry.second_right, entry.neither_right) == (0, 1, 1)
    assert "Nothing was changed" in text(client.post(url, sent, follow=True))


def test_a_warning_that_settling_raises_is_confirmed_on_the_page(study, client_of):
    entry = keyed_twice(study, f206(), changed(f206(), {"D.1.events.2.voided": 40}))
    client, (token,) = client_of(study.manager), Comparison(entry).differences
    sent = {"version": 1, "reason": "Seen", f"side.{token}": "second"}
    (box,) = re.findall(
        r'name="(_confirm\.[^"]+)"', text(client.post(entry.get_absolute_url(), sent))
    )
    assert client.post(entry.get_absolute_url(), sent | {box: "It says 40"}).status_code == 302
    assert (fresh(entry.record).status, fresh(entry.record).version) == ("complete", 2)


def test_a_choice_never_applies_to_a_value_changed_since(study):
    entry = keyed_twice(study, f13(), f13(B3=250))
    rulings = dict.fromkeys(Comparison(entry).differences, Ruling(Side.SECOND))
    study.edit(entry.record, {"B3": 260}, reason="Misread")
    with declined(match="has changed since"):
        settling.settle(Act(study.manager, "Seen"), entry, rulings)


def test_the_rates_by_form_and_site(study, client_of):
    elsewhere = study.enrol("02000002", "SISTEr")
    # This F13 has 16 values besides the ID.
    settle(study, keyed_twice(study, f13(), f13(B3=250, B4=45)))
    keyed_twice(study, f13(A1="02000002"), f13(A1="02000002"))
    corrections.transfer(Act(study.manager, "Moved"), elsewhere, study.other_site)
    choosing.cancel(Act(study.manager, "Wrong paper"), keyed_twice(study, f21(), f21(B18=20)))

    def lines(user):
        file = client_of(user).get(reverse("difference-rates"), {"format": "csv"})
        return list(csv.reader(file.getvalue().decode("utf-8-sig").splitlines()))[1:]

    by_site = [
        ["01", "1", "16", "2", "0", "2", "0", "1250.0"],
        ["02", "1", "16", "0", "0", "0", "0", "0.0"],
        ["All", "2", "32", "2", "0", "2", "0", "625.0"],
    ]
    assert lines(study.manager) == [[form, *line] for form in ("F13", "All") for line in by_site]
    assert {line[1] for line in lines(study.stranger)} == {"02", "All"}
    bad = client_of(study.manager).get(reverse("difference-rates"), {"form": "F9", "format": "csv"})
    assert bad.status_code == 400


def test_the_lists_take_no_more_queries_as_they_grow(study, client_of):
    client, counts = client_of(study.manager), []
    for first, second in ((f13(), f13(B3=250)), (f21(), f21(B18=20))):
        keyed_twice(study, first, second)
        with CaptureQueriesContext(connection) as queries:
            for route in ("home", "second-entries", "difference-rates", "keyed-forms"):
                assert client.get(reverse(route)).status_code == 200
        counts.append(len(queries))
    assert counts[1] <= counts[0]
