"""Every service, in every status and under each lock."""

from dataclasses import replace
from datetime import date

import pytest
from django.db import transaction

from tests import documents
from tests.study import fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import actions, corrections, locking, not_done, participants, signing, storage
from uitn.records.errors import Declined
from uitn.records.models import StoredFinding
from uitn.records.proposals import stored_document
from uitn.records.registering import register
from uitn.records.seals import Scope
from uitn.records.states import Closure

STATUSES = ("incomplete", "complete", "signed", "locked", "voided")
# The form's status afterwards, or "-" where the service declines.
TABLE = """
edit           incomplete  complete  complete  -         -
complete       complete    -         -         -         -
waive          incomplete  complete  signed    -         -
sign           -           signed    -         -         -
lock_form      -           locked    locked    -         -
unlock_form    -           -         -         signed    -
void           voided      voided    voided    -         -
move_out       incomplete  complete  complete  -         -
correct_id     incomplete  complete  complete  -         voided
correct_trial  -           -         -         -         voided
move_in        -           -         -         -         voided
transfer       incomplete  complete  signed    locked    voided
facts          incomplete  complete  signed    locked    voided
new_form       incomplete  complete  signed    locked    voided
not_done       incomplete  complete  signed    locked    voided
expect_again   incomplete  complete  signed    locked    voided
enrol          incomplete  complete  signed    locked    voided
"""
EXPECTED = {name: row for name, *row in map(str.split, TABLE.strip().splitlines())}
ALLOWED_UNDER = {"participant": {"enrol"}, "study": set(), "trial at site": set()}
ALLOWED_UNDER["soft"] = {"sign", "lock_form", "unlock_form"}
SCOPES = {
    "trial at site": (True, "SISTEr", Closure.LOCKED),
    "soft": (False, "SISTEr", Closure.SOFT),
}
F21 = "F21"


class Services:
    def __init__(self, study, status):
        self.study, self.her, self.act = study, study.sister, Act(study.manager, "A reason")
        self.empty = study.enrol("02000002", "SISTEr")
        study.enrol("02000003", "SISTEr")
        self.other = study.save(documents.f13(A1="02000003")).record
        self.record = study.save(documents.f13(), complete=status != "incomplete").record
        if status in ("signed", "locked"):
            self.sign()
        if status == "locked":
            self.lock_form()
        if status == "voided":
            self.void()

    def before_waive(self):
        """A withdrawal brings an error whatever the status, and under any lock."""
        stress = self.study.staff["J-D"].certifications.get(skill="stress")
        stress.withdrawn_from = stress.first_day
        register(Act(self.study.admin, "Audit"), stress)

    def before_expect_again(self):
        self.not_done()

    def edit(self):
        record = fresh(self.record)
        document = stored_document(record, storage.load(record), {})
        self.study.save(documents.changed(document, {"B7": "MAB"}), reason="Misread")

    def complete(self):
        actions.complete_form(self.act, self.record)

    def waive(self):
        unstored = StoredFinding(record=self.record, severity="error")
        actions.accept_finding(self.act, self.record.findings.first() or unstored)

    def sign(self):
        signing.sign_form(Act(self.study.investigator), self.record, fresh(self.record).version)

    def lock_form(self):
        locking.lock_form(self.act, self.record)

    def unlock_form(self):
        locking.unlock_form(self.act, self.record)

    def void(self):
        actions.void_form(self.act, self.record)

    def move_out(self):
        corrections.move_form(self.act, self.record, self.empty)

    def move_in(self):
        corrections.move_form(self.act, self.other, self.her)

    def correct_id(self):
        corrections.correct_study_id(self.act, self.her, "02000009")

    def correct_trial(self):
        corrections.correct_trial(self.act, self.her, "BE-DRI")

    def transfer(self):
        corrections.transfer(self.act, self.her, self.study.other_site)

    def facts(self):
        participants.set_facts(self.act, self.her, replace(self.her.facts, f22=date(2005, 1, 1)))

    def new_form(self):
        self.study.save(documents.f21())

    def not_done(self):
        not_done.mark_not_done(self.act, self.her, catalogue.forms[F21])

    def expect_again(self):
        not_done.expect_again(self.act, self.her, catalogue.forms[F21])

    def enrol(self):
        self.study.enrol("02000008", "SISTEr")

    def outcome(self, name, lock):
        with transaction.atomic():
            getattr(self, f"before_{name}", lambda: None)()
            if lock in SCOPES:
                at_site, trial, closure = SCOPES[lock]
                scope = Scope(self.study.site if at_site else None, trial)
                locking.set_closure(self.act, scope, closure)
            elif lock:
                locking.lock(self.act, self.her if lock == "participant" else None)
            entries, refusal = TrailEntry.objects.count(), None
            try:
                getattr(self, name)()
            except Declined as declined:
                refusal = str(declined)
            assert (TrailEntry.objects.count() == entries) == bool(refusal), name
            if lock and refusal and not (lock == "soft" and name in ALLOWED_UNDER[lock]):
                said = "is soft-locked, so its data" if lock == "soft" else "is locked, so nothing"
                assert said in refusal, name
            status = fresh(self.record).status
            standing = self.record.signatures.filter(voided_at=None).exists()
            assert status == "locked" or standing == (status == "signed"), name
            transaction.set_rollback(True)
        return "-" if refusal else status


@pytest.mark.parametrize("lock", [None, *ALLOWED_UNDER])
@pytest.mark.parametrize("status", STATUSES)
def test_every_service_obeys_the_table(study, status, lock):
    services = Services(study, status)
    assert {name: services.outcome(name, lock) for name in EXPECTED} == {
        name: row[STATUSES.index(status)] if not lock or name in ALLOWED_UNDER[lock] else "-"
        for name, row in EXPECTED.items()
    }
