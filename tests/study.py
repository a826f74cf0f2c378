"""A small study for tests: two sites, staff, an account in each role and two participants."""

from dataclasses import replace

from tests import documents
from tests.factories import AccountFactory, SiteFactory, StaffFactory, certified_staff
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import participants
from uitn.records.casebook import Casebook
from uitn.records.models import FindingState, Record, Standing
from uitn.records.proposals import stored_document
from uitn.records.saving import save_form
from uitn.registry.models import Participant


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
        self.be_dri = self.enrol(documents.BE_DRI_ID, "BE-DRI")
        self.sister = self.enrol(documents.SISTER_ID, "SISTEr")

    def enrol(self, study_id, trial, site=None):
        return participants.enrol(Act(self.manager), study_id, trial, site or self.site)

    def save(self, document, user=None, reason="", **options):
        """Save under the participant that A1 names, as the coordinator unless told otherwise."""
        participant = Participant.objects.get(study_id=document["A1"])
        act = Act(user or self.coordinator, reason)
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
