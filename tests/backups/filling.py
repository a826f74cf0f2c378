"""A small demo, and then something for each table and state that a demo leaves out."""

from datetime import timedelta
from unittest.mock import patch

from django.contrib.auth import authenticate
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import override_settings
from django.urls import reverse
from django.utils import timezone
from django_otp.oath import totp

from tests import checks, documents, her_diary, imports, scans
from tests.backups.expectation import client_of
from tests.screens import Tab, new_url
from uitn.abstraction.confirming import confirm_diary
from uitn.abstraction.proposing import propose_form
from uitn.accounts import second_factor
from uitn.api import tokens
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.demo import filling
from uitn.deposits import background as deposits
from uitn.deposits import reviewing
from uitn.deposits.models import Decision
from uitn.jobs.worker import run_waiting
from uitn.leavers.handing_on import hand_on
from uitn.mail.sending import send_due
from uitn.records import locking, not_done
from uitn.records.casebook import Casebook
from uitn.records.models import FindingState, StoredFinding
from uitn.records.registering import register
from uitn.records.saving import save_form
from uitn.records.seals import Scope
from uitn.records.states import Closure
from uitn.registry.models import Account, Participant, Site
from uitn.review.queries import threads
from uitn.sources import attaching, drawing
from uitn.study import rewording, setting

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
    return save_form(act, participant, spec, document | {"C2": [visit], "record": named}).record


def _diary_with_a_settled_question(act, participant):
    spec = catalogue.forms["F206"]
    typed = documents.changed(her_diary.week(), {"days.1.lines.1.reason": "woke up"})
    asked = propose_form(Casebook(participant), spec, spec.layout(), typed).questions
    confirm_diary(act, participant, spec, typed, answers={q.token: "She says so" for q in asked})


def _unfinished_work(user):
    client = client_of(user)
    Tab(client, new_url(documents.f13())).type({"B3": "20\x00o"})
    upload = SimpleUploadedFile("forms.jsonl", imports.as_bytes([documents.f13()]))
    client.post(reverse("import"), {"files": upload})


def _guarded_account(user):
    key = second_factor.new_key()
    second_factor.set_up(Act(user), key, f"{totp(bytes.fromhex(key)):06}")
    authenticate(username=user.username, password="not her password")


def _own_rules(act):
    setting.change_settings(act, {"largest_void": 30})
    spec, edits = catalogue.forms["F13"], {"B4": {"label": "Residual, “by catheter”"}}
    rewording.save_version(act, rewording.next_version(spec, "Second", timezone.localdate(), edits))
    checks.switch_on(act.user)
    checks.retire(act.user)
    quoting = {"form": "F21", "item": "B12", "when": "B12 = 1", "message": "B4 was {F13.B4}."}
    checks.switch_on(act.user, name="pain-medication", title="Takes pain medication", **quoting)


def _queries(act, record):
    found = StoredFinding.objects.filter(record=record, state=FindingState.OPEN)
    threads.query_findings(act, [found.get(rule="pain-medication").pk])
    threads.raise_about(act, record.participant, "F13")


def _withdrawn_and_waiting_scans(act, record):
    attaching.withdraw(act, scans.attached(act.user, record))
    scans.attached(act.user, None, None, record.participant, catalogue.forms["F13"])


def _leaver(admin, leaver, taker):
    Tab(client_of(leaver), new_url(documents.f13(A1="02000002"))).type({"B3": "210"})
    leaver.is_active = False
    register(Act(admin), leaver)
    hand_on(Act(admin), leaver, {leaver.sites.get().pk: taker})


@override_settings(
    EMAIL_BACKEND="django.core.mail.backends.locmem.EmailBackend",
    EMAIL_HOST="localhost",
    DIGEST_HOUR=0,
)
def _digest(admin, user):
    user.email, user.daily_digest = f"{user.username}@example.org", True
    register(Act(admin), user)
    send_due()


def _close_out(act):
    west, trial = Site.objects.get(code="04"), catalogue.Trial.SISTER.value
    locking.set_closure(act, Scope(west), Closure.SOFT)
    locking.set_closure(act, Scope(west, trial), Closure.LOCKED)
    reviewing.decide(act, _AWKWARD, Decision.DROP)
    deposits.start(act.user, trial, "")
    run_waiting()


def fill():
    with patch.object(drawing, "_LONG_SIDE", 400):  # Full-size pages would double the fixture.
        filling.fill(PARTICIPANTS, PASSWORD)
    accounts = {each.username: each for each in Account.objects.all()}
    manager, admin = accounts["manager"], accounts["admin"]
    act = Act(manager, "For the fixture.")
    # Two of the demo's practice participants.
    be_dri = Participant.objects.get(study_id=documents.BE_DRI_ID)
    sister = Participant.objects.get(study_id=documents.SISTER_ID)
    interview = _interview_with_a_removed_row(act, sister)
    _diary_with_a_settled_question(act, be_dri)
    not_done.mark_not_done(act, be_dri, catalogue.forms["F216"])
    _own_rules(act)
    _queries(act, interview)
    _withdrawn_and_waiting_scans(act, interview)
    tokens.make(act, "Statistics")
    tokens.make(act, "For a month", timezone.localdate() + timedelta(30))
    _unfinished_work(manager)
    _leaver(admin, accounts["coordinator2"], accounts["coordinator"])
    _guarded_account(accounts["coordinator-west"])
    _digest(admin, manager)
    _close_out(act)
