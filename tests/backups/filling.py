"""A small demo, and then something for each table that a demo leaves empty."""

from django.contrib.auth import authenticate
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django_otp.oath import totp

from tests import documents, her_diary, imports
from tests.screens import Tab, new_url
from uitn.abstraction.confirming import confirm_diary
from uitn.abstraction.proposing import propose_form
from uitn.accounts import second_factor
from uitn.api import tokens
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.demo import filling
from uitn.records import not_done
from uitn.records.casebook import Casebook
from uitn.records.saving import save_form
from uitn.registry.models import Account, Participant

PARTICIPANTS, PASSWORD = 12, "synthetic-fixture"
WORDING = '[F21]\nB2a.label = "Strain, or “push”"\n'
_AWKWARD = 'Fièvre, 39° 🌡 "quoted" \\ 100%s\'; --'


def _interview_with_a_removed_row(act, participant):
    spec, visit = catalogue.forms["F21"], {"date": "04/02/2003", "reason": _AWKWARD}
    lists = {f"C{n}": [visit, visit | {"date": "04/09/2003"}] for n in (2, 4, 6, 8)}
    document = documents.f21(C1=1, C3=1, C5=1, C7=1, C9=1, C10=[{"name": "Cefalexin"}], **lists)
    document |= {"B12": 1, "B13": [{"name": "Ibuprofen"}]}
    record = save_form(act, participant, spec, document).record
    named = {"id": str(record.pk), "version": record.version}
    save_form(act, participant, spec, document | {"C2": [visit], "record": named})


def _diary_with_a_settled_question(act, participant):
    spec = catalogue.forms["F206"]
    typed = documents.changed(her_diary.week(), {"days.1.lines.1.reason": "woke up"})
    asked = propose_form(Casebook(participant), spec, spec.layout(), typed).questions
    confirm_diary(act, participant, spec, typed, answers={q.token: "She says so" for q in asked})


def _unfinished_work(user):
    client = Client(SERVER_NAME="localhost")
    client.force_login(user)
    Tab(client, new_url(documents.f13())).type({"B3": "20\x00o"})
    upload = SimpleUploadedFile("forms.jsonl", imports.as_bytes([documents.f13()]))
    client.post(reverse("import"), {"files": upload})


def _guarded_account(user):
    key = second_factor.new_key()
    second_factor.set_up(Act(user), key, f"{totp(bytes.fromhex(key)):06}")
    authenticate(username=user.username, password="not her password")


def fill():
    filling.fill(PARTICIPANTS, PASSWORD)
    manager = Account.objects.get(username="manager")
    act = Act(manager, "For the fixture.")
    # Two of the demo's practice participants.
    be_dri = Participant.objects.get(study_id=documents.BE_DRI_ID)
    sister = Participant.objects.get(study_id=documents.SISTER_ID)
    _interview_with_a_removed_row(act, sister)
    _diary_with_a_settled_question(act, be_dri)
    not_done.mark_not_done(act, be_dri, catalogue.forms["F216"])
    tokens.make(act, "Statistics")
    _unfinished_work(manager)
    _guarded_account(Account.objects.get(username="coordinator-west"))
