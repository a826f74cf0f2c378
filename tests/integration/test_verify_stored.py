"""`verify` passes all that the write path does, and names what is changed behind its back."""

from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone

from tests.documents import f13, f216
from tests.her_diary import week
from tests.study import fresh
from uitn.abstraction.confirming import confirm_diary
from uitn.abstraction.models import Line, SettledQuestion
from uitn.api import tokens
from uitn.api.models import Token
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import actions, corrections, locking, participants, registering, signing
from uitn.records.models import (
    Attribution,
    NotDone,
    Record,
    Standing,
    StoredFinding,
    WordingVersion,
)
from uitn.records.not_done import expect_again, mark_not_done
from uitn.records.seals import Lock, Signature
from uitn.registry.models import Account, Certification, Participant, Staff
from uitn.review.queries.models import Message, Query
from uitn.review.queries.threads import raise_query
from uitn.verifying import batches
from uitn.verifying.study import verify

F13, F21, F206 = (catalogue.forms[code] for code in ("F13", "F21", "F206"))


@pytest.fixture
def study(study):
    """With a little of everything."""
    study.put_registry_in_trail()
    manager = Act(study.manager, "Why")
    study.diary = confirm_diary(Act(study.coordinator), study.be_dri, F206, week()).record
    study.test = study.save(f13(), complete=True).record
    signing.sign_form(Act(study.investigator), study.test, 1)
    study.later = study.save(f216(E6=None, E7=None)).record
    actions.accept_finding(manager, study.later.findings.get(rule="required", key="E6"))
    raise_query(manager, study.later, "", "A3")
    mark_not_done(manager, study.sister, F21)
    study.spare = participants.enrol(manager, "01000077", "SISTEr", study.site, study.sister)
    locking.lock(manager, study.spare)
    tokens.make(manager, "script")
    return study


def test_renames_moves_and_voided_signatures_verify(study, monkeypatch):
    monkeypatch.setattr(batches, "SIZE", 2)
    act = Act(study.manager, "Why")
    locking.unlock(act, study.spare)
    for step in (locking.lock_form, locking.unlock_form):
        step(act, study.test)
    corrections.correct_study_id(act, study.sister, "01000078")
    signing.sign_form(Act(study.investigator), study.test, fresh(study.test).version)
    corrections.move_form(act, study.test, study.spare)
    corrections.transfer(act, study.spare, study.other_site)
    for site, code in ((study.site, "09"), (study.other_site, "01")):
        site.code = code
        registering.register(Act(study.admin), site)
    expect_again(act, study.sister, F21)
    study.set_facts(study.sister, randomized=timezone.localdate())
    shorter = study.document(study.later)
    del shorter["D"][0]["events"][0]
    study.save(shorter)
    actions.void_form(act, study.later)
    tokens.revoke(act, Token.objects.get())
    locking.lock(act, None)
    report = verify()
    assert report.faults == []
    assert (report.checked["forms"], report.checked["participants"]) == (3, 3)


def test_a_column_newer_than_the_entries_may_hold_its_default(db):
    account = Account.objects.create(username="old")
    changes = trail.changes_between({}, {"username": "old"})
    trail.append(Act(None), "created", registering.subject_of(account), changes)
    assert verify().faults == []
    Account.objects.update(is_administrator=True)
    assert "is_administrator was changed: it is True, not False" in verify().faults[0]


def tamperings(study):
    """What `verify` should say, and the change that it should say it of."""
    now, manager = timezone.now(), study.manager
    test, tests = Record.objects.filter(pk=study.test.pk), F13.model.objects.all()
    day = F206.model.objects.get().days.get(position=1)
    events, first = day.events.model.objects.filter(day=day), day.events.get(position=1)
    waiver = StoredFinding.objects.filter(state="accepted")
    her = Participant.objects.filter(pk=study.sister.pk)
    named = f"Form {study.test.pk} ('F13 of {study.sister}')"
    b4 = F13.layout().root.by_key["B4"].name

    def extra_event():
        first.pk, first.position = None, 99
        with pytest.warns(RuntimeWarning):
            first.save()

    queries, standings = Query.objects.all(), Standing.objects.all()

    def no_query():
        Message.objects.all().delete()
        queries.all().delete()

    def no_form():
        Signature.objects.all().delete()
        test._raw_delete("default")

    yield f"{named}: B4 was changed: it is 77, not", lambda: tests.update(**{b4: 77})
    yield f"{named}: B4 was removed", lambda: tests.update(**{b4: None})
    yield f"{named} was removed", no_form
    yield "status was changed: it is 'locked', not 'signed'", lambda: test.update(status="locked")
    yield "participant was changed", lambda: test.update(participant=study.spare)
    yield f"Form {study.test.pk} cannot be read", lambda: test.update(form="F0")
    yield "D.1.events.1.urgency was changed", lambda: events.update(urgency=0)
    yield "D.1.events has other rows", lambda: events.update(position=50 - F("position"))
    yield "D.1.events.1.time was removed", lambda: events.filter(position=1).update(position=None)
    yield "time was added", extra_event
    yield "staff.B7 was changed", lambda: Attribution.objects.update(staff=study.staff["KLT"])
    yield "waiver of required at E6 was changed", lambda: waiver.update(accepted_reason="No")
    yield "waiver of required at E6 was removed", waiver.delete
    yield "stretched to other values", lambda: waiver.update(basis="other")
    pending = StoredFinding.objects.exclude(state="accepted")
    yield "was added: it is 'stretched", lambda: pending.update(state="accepted")
    yield "signature on version 1 was changed", lambda: Signature.objects.update(name="Other")
    yield "signature on version 1 was removed", Signature.objects.all().delete
    yield "voiding of the signature", lambda: Signature.objects.update(voided_at=now)
    yield "days.1.lines.1.voided was changed", lambda: Line.objects.update(voided="9")
    answer = {"diary_id": study.diary.pk, "by": manager, "at": now}
    yield "answer 1 was added", lambda: SettledQuestion.objects.create(**answer)
    yield "step 1 was changed", lambda: Message.objects.update(text="Other")
    yield "step 1 was removed", Message.objects.all().delete
    yield f"query history of form {study.later.pk} was removed", no_query
    yield "state was changed: it is 'closed', not 'open'", lambda: queries.update(state="closed")
    yield "author and question was changed", lambda: queries.update(question="Other")
    yield "author and question was changed", lambda: queries.update(raised_by=study.admin)
    yield "item was changed", lambda: queries.update(key="A1")
    yield "has eligibility 'ineligible', but", lambda: test.update(eligibility="ineligible")
    yield f"standing of {study.sister} has reason 'No'", lambda: standings.update(reason="No")
    yield f"standing of {study.sister} is missing", standings.delete
    yield "required at E7 is missing or cleared", lambda: pending.update(state="resolved")
    yield "has severity 'warning', but", lambda: pending.update(severity="warning")
    yield "invented at E6 is stored, but", lambda: waiver.update(rule="invented")
    yield "is orphaned: its staff_id is", lambda: Certification.objects.update(staff=999)
    yield "its labels are not those", lambda: WordingVersion.objects.update(text="")
    yield "popq_stage was added", lambda: her.update(popq_stage=2)
    yield "site was changed: it is '02', not '01'", lambda: her.update(site=study.other_site)
    yield "F21 not done was removed", NotDone.objects.all().delete
    yield "('01000077'): the lock was removed", Lock.objects.all().delete
    yield "The study: the lock was added", lambda: Lock.objects.update(participant=None)
    yield "is_data_manager was changed", lambda: Account.objects.update(is_data_manager=True)
    yield "it is '01, 02', not '01'", lambda: study.coordinator.sites.add(study.other_site)
    yield "was added: the trail has no entry", lambda: Account.objects.create(username="intruder")
    yield "' was added: it is 'live'", lambda: Token.objects.update(user=study.admin)
    yield "last day", lambda: Token.objects.update(last_day=now.date())
    yield "initials was changed", lambda: Staff.objects.update(initials="ZZZ")
    earlier = F("first_day") - timedelta(1)
    yield "first_day was changed", lambda: Certification.objects.update(first_day=earlier)


def assert_each_is_named(changes):
    assert verify().faults == []
    missed = {}
    for said, tamper in changes:
        with transaction.atomic():
            tamper()
            faults = verify().faults
            transaction.set_rollback(True)
        if not any(said in fault for fault in faults):
            missed[said] = faults
    assert missed == {}


def test_each_change_behind_the_trails_back_is_named(study):
    assert verify().verified
    assert_each_is_named(tamperings(study))


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL stores no such value")
def test_an_impossible_value_is_named_and_the_rest_is_checked(study):
    with connection.cursor() as cursor:
        cursor.execute("UPDATE registry_participant SET f22 = '2020-13-45' WHERE trial = 'BE-DRI'")
    report = verify()
    assert [fault.partition(":")[0] for fault in report.faults] == [
        f"Participant {study.be_dri.pk} cannot be read"
    ]
    assert report.checked["forms"] == 3
