"""Findings through time: confirmations, waivers, their age, and what clears them."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.documents import changed, f13, f21, f206, invalid_f206, typed
from tests.study import declined, every_row, fresh
from uitn.audit.trail import Act
from uitn.crf import wording
from uitn.records import actions, history, rechecking
from uitn.records.errors import NeedsReason
from uitn.records.models import Record
from uitn.records.saving import Refused

BIG_DRINK = changed(f206(), {"C5_drinks.2.oz": 70})


def test_a_warning_is_confirmed_with_a_reason_as_the_form_is_saved(study):
    token = study.tokens(BIG_DRINK)["large-drink"]
    record = study.save(BIG_DRINK, complete=True, confirmations={token: " "}).record
    assert fresh(record).status == "incomplete"
    stored = study.document(record)
    token = study.tokens(stored)["large-drink"]
    study.save(stored, complete=True, confirmations={token: "She said so"})
    finding = study.finding(record, "large-drink")
    assert fresh(record).status == "complete"
    assert (finding.acceptance, finding.accepted_reason) == ("confirmed", "She said so")
    assert finding.accepted_by == study.coordinator


def test_a_confirmation_covers_only_the_values_that_were_seen(study):
    confirmations = {study.tokens(BIG_DRINK)["large-drink"]: "She said so"}
    record = study.save(BIG_DRINK, confirmations=confirmations).record
    assert not study.edit(record, {"C5_drinks.1.oz": 9}).blocking
    study.edit(record, {"C5_drinks.2.oz": 700}, confirmations=confirmations)
    assert study.open_findings(record) == {("large-drink", "warning", "C5_drinks.2.oz")}


def test_an_error_cannot_be_confirmed_away(study):
    document = f13(B3=350)
    confirmations = {study.tokens(document)["leak-volume"]: "It is fine"}
    saved = study.save(document, complete=True, confirmations=confirmations)
    assert saved.record.status == "incomplete"


def test_a_waiver_lets_a_form_be_completed_and_is_bound_to_its_values(study):
    record = study.save(f13(B3=350)).record
    with declined(NeedsReason):
        actions.accept_finding(Act(study.manager), study.finding(record, "leak-volume"))
    study.accept(record, "leak-volume")
    assert history.entries_of(record).last().action == "waived"
    actions.complete_form(Act(study.coordinator), record)
    study.edit(record, {"B3": 400}, reason="Misread", reopen=True)
    assert study.open_findings(record) == {("leak-volume", "error", "B3")}


def test_a_finding_that_has_changed_since_it_was_seen_is_not_waived(study):
    record = study.save(f13(B3=350)).record
    seen = study.finding(record, "leak-volume")
    study.edit(record, {"B3": 400})
    with declined(match="have changed"):
        actions.accept_finding(Act(study.manager, "The paper says so"), seen)


def test_a_pending_finding_cannot_be_confirmed(study):
    record = study.save(invalid_f206()).record
    with declined(match="not an open error or warning"):
        study.accept(record, "repeat-awaited")


def test_a_finding_keeps_its_age_and_follows_its_row(study):
    record = study.save(BIG_DRINK).record
    first = study.finding(record, "large-drink")
    study.edit(record, {"C5_drinks": study.document(record)["C5_drinks"][1:]})
    before = every_row()
    study.recheck()
    assert every_row() == before
    now = study.finding(record, "large-drink")
    assert (now.pk, now.opened_at, now.path) == (first.pk, first.opened_at, "C5_drinks.1.oz")
    study.edit(record, {"C5_drinks.1.oz": 7})
    assert study.finding(record, "large-drink").state == "resolved"


def test_a_later_form_clears_a_pending_finding(study):
    record = study.save(invalid_f206(), complete=True).record
    study.save(f206(A7=1))
    assert not study.open_findings(record)


def test_a_stored_source_of_5_changed_to_2_warns_until_it_is_settled(study):
    visit = {"date": "04/10/2003", "reason": "Wound check", "source": 5}
    record = study.save(f21(C1=1, C2=[visit])).record

    def at_source():
        return [level for _, level, path in study.open_findings(record) if path == "C2.1.source"]

    assert at_source() == ["pending"]
    study.edit(record, {"C2.1.source": 2})
    study.recheck()
    study.edit(record, {"B19": 9})
    assert at_source() == ["warning"]
    study.edit(record, {"C2.1.source": 3})
    assert at_source() == []


def test_a_future_date_clears_when_its_day_comes(study, monkeypatch):
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    record = study.save(f13(C2=typed(timezone.localdate() + timedelta(2)))).record
    now += timedelta(1)
    assert rechecking.recheck_outdated() == 0
    assert study.open_findings(record) == {("date-range", "error", "C2")}
    now += timedelta(1)
    assert rechecking.recheck_outdated() == 1
    assert not study.open_findings(record)
    assert fresh(record).recheck_on is None


def test_no_request_bears_the_whole_of_a_days_recheck(study, client_of, monkeypatch):
    now, most = timezone.now(), rechecking.MOST_PER_REQUEST
    monkeypatch.setattr(timezone, "now", lambda: now)
    for number in range(most + 1):
        study_id = study.enrol(f"0300000{number}", "SISTEr").study_id
        study.save(f13(A1=study_id, C2=typed(timezone.localdate() + timedelta(1))))
    now += timedelta(1)
    client, due = client_of(study.coordinator), Record.objects.exclude(recheck_on=None)
    for left in (1, 0):
        client.get("/")
        assert due.count() == left


@pytest.fixture
def reword(settings, tmp_path):
    def override(text):
        (tmp_path / wording.SHIPPED.name).write_text(text)
        settings.DATA_DIR = tmp_path

    return override


def test_a_form_keeps_the_wording_that_it_was_keyed_under(study, reword):
    old = study.save(f21(A6=2)).record
    reword('[F21]\nA6.codes = { 1 = "English", 3 = "French" }')
    study.enrol("02000002", "SISTEr")
    with declined(Refused):
        study.save(f21(A1="02000002", A6=2))
    new = study.save(f21(A1="02000002", A6=3)).record
    assert study.edit(old, {"B19": 9}).changed
    with declined(Refused):
        study.edit(old, {"A6": 3})
    assert fresh(old).wording_id != new.wording_id
    assert "Spanish" in fresh(old).layout.wording.codes("F21", "A6").values()


def test_a_form_sent_again_after_a_rewording_changes_nothing(study, reword):
    record = study.save(f21()).record
    reword('[F21]\nB2a.label = "Bear down"')
    saved = study.save(f21())
    assert (saved.record, saved.changed) == (record, False)
