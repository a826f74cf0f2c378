"""A small study for tests: two sites, staff, an account in each role and two participants."""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.utils import timezone

from tests import documents
from tests.databases import run_sql
from tests.factories import AccountFactory, SiteFactory, StaffFactory, certified_staff
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue, checking
from uitn.records import actions, participants, rechecking, registering
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined
from uitn.records.models import FindingState, Record, Standing
from uitn.records.proposals import Envelope, propose, stored_document
from uitn.records.saving import save_form
from uitn.registry.models import Account, Certification, Participant, Site, Staff


class Study:
    def __init__(self):
        self.site, self.other_site = SiteFactory(code="01"), SiteFactory(code="02")
        self.staff = {name: certified_staff(name, self.site) for name in ("J-D", "MAB", "KLT")}
        self.staff["NEW"] = StaffFactory(initials="NEW", sites=[self.site])
        here = [self.site]
        self.coordinator = AccountFactory(username="coordinator", is_coordinator=True, sites=here)
        self.investigator = AccountFactory(
            username="investigator", is_investigator=True, sites=here
        )
        self.manager = AccountFactory(username="manager", is_data_manager=True)
        self.admin = AccountFactory(username="admin", is_administrator=True)
        self.stranger = AccountFactory(
            username="stranger", is_coordinator=True, sites=[self.other_site]
        )
        self.monitor = AccountFactory(username="monitor", is_monitor=True, sites=here)
        self.viewer = AccountFactory(username="viewer", is_viewer=True, sites=here)
        self.be_dri = self.enrol(documents.BE_DRI_ID, "BE-DRI")
        self.sister = self.enrol(documents.SISTER_ID, "SISTEr")

    def put_registry_in_trail(self):
        """The factories write no trail, which `verify` would report."""
        for model in (Site, Staff, Certification, Account):
            for each in model.objects.all():
                changes = trail.changes_between({}, registering.described(each, None))
                trail.append(Act(None), "created", registering.subject_of(each), changes)

    def enrol(self, study_id, trial, site=None):
        return participants.enrol(Act(self.manager), study_id, trial, site or self.site)

    def save(self, document, user=None, reason="", at=None, **options):
        """Save under the participant that A1 names, as the coordinator unless told otherwise."""
        participant = Participant.objects.get(study_id=document["A1"])
        act = Act(user or self.coordinator, reason, at=at or timezone.now())
        return save_form(act, participant, catalogue.forms[document["form"]], document, **options)

    def document(self, record):
        """A live form's document, ready to be changed and saved again."""
        record = Record.objects.get(pk=record.pk)
        form = Casebook(record.participant).find(record.pk)
        return stored_document(form.record, form.reading.answers, form.staff)

    def edit(self, record, changes, **options):
        return self.save(documents.changed(self.document(record), changes), **options)

    def set_facts(self, participant, **facts):
        participant.refresh_from_db()
        act = Act(self.coordinator, "Set by a test")
        participants.set_facts(
            act, participant, replace(participant.facts, **facts), confirmed=True
        )
        participant.refresh_from_db()

    def open_findings(self, record):
        found = record.findings.filter(state=FindingState.OPEN)
        return set(found.values_list("rule", "severity", "path"))

    def standing(self, participant):
        return Standing.objects.get(participant=participant)

    def finding(self, record, rule):
        return record.findings.get(rule=rule)

    def accept(self, record, rule, user=None):
        """Confirm or waive a form's one finding of that rule, as the data manager by default."""
        act = Act(user or self.manager, "The paper says so")
        actions.accept_finding(act, self.finding(record, rule))

    def tokens(self, document):
        """By rule, what names each finding that saving this document would raise."""
        casebook = Casebook(Participant.objects.get(study_id=document["A1"]))
        reading = checking.read(catalogue.forms[document["form"]], document)
        proposal = propose(casebook, reading, Envelope.of(document))
        return {finding.rule: finding.token for finding in proposal.checked.findings}

    def recheck(self):
        return rechecking.recheck(Act(None), Participant.objects.values_list("pk", flat=True))


def fresh(record):
    return Record.objects.get(pk=record.pk)


@cache
def _reading(model):
    return model._base_manager.order_by("pk").values_list().query.sql_with_params()[0]


def every_row():
    """Of every table but the logins', where any request may note activity."""
    tables = (model for model in apps.get_models() if model is not Session)
    return {model: run_sql(_reading(model)) for model in tables}


@contextmanager
def declined(error=Declined, match=None):
    """The block raises this, and leaves every table as it was."""
    before = every_row()
    with pytest.raises(error, match=match) as raised:
        yield raised
    assert every_row() == before
