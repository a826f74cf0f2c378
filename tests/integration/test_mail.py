"""The daily digest, sent to a real SMTP server on loopback."""

import asyncio
import email
import email.policy
import re
import socket
import threading
from datetime import timedelta

import pytest
import time_machine
from aiosmtpd.controller import Controller
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from tests import documents, twice
from tests.screens import Tab, new_url
from uitn import environment
from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.jobs.declaring import chores
from uitn.mail import background, sending
from uitn.mail.composing import waiting_for
from uitn.mail.models import Digest
from uitn.mail.sending import send_due
from uitn.records import locking
from uitn.registry.models import Account, Certification

SITE = "https://dms.example.org"


class Inbox:
    def __init__(self):
        self.messages, self.refusals, self.hangs_up = [], {}, False
        self.reached, self.go_on = threading.Event(), threading.Event()
        self.go_on.set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address.partition("@")[0], "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.reached.set()
        await asyncio.to_thread(self.go_on.wait, 20)
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        if self.hangs_up:
            server.transport.abort()
        return "250 OK"

    @property
    def readers(self):
        return sorted(each["To"].partition("@")[0] for each in self.messages)

    def text_for(self, name):
        (message,) = (each for each in self.messages if each["To"].startswith(f"{name}@"))
        return message.get_content().replace("\r\n", "\n")


@pytest.fixture
def inbox(settings):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = Controller(Inbox(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    server.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = "127.0.0.1", port, False
    settings.DEFAULT_FROM_EMAIL, settings.SITE_URL = "dms@example.org", SITE
    settings.DIGEST_HOUR = 0
    yield server.handler
    server.handler.go_on.set()
    server.stop()


@pytest.fixture
def busy(study):
    """Something waits for the investigator and the administrator, and nothing for the stranger."""
    for user in (study.investigator, study.admin, study.stranger):
        Account.objects.filter(pk=user.pk).update(email=f"{user.username}@example.org")
    study.save(documents.f206(), complete=True)
    ending = Certification.objects.filter(staff=study.staff["KLT"], skill="stress")
    ending.update(last_day=timezone.localdate() + timedelta(10))
    return study


BOTH = ["admin", "investigator"]


def test_a_digest_has_counts_and_links_that_work_and_no_id(busy, inbox, client_of):
    keyer = twice.colleague(busy, username="keyer", email="keyer@example.org")
    twice.waiting(busy, documents.f13(), keyer)
    Tab(client_of(keyer), new_url(documents.f216())).type({"A4": "typed"})
    send_due()
    assert inbox.readers == [*BOTH, "keyer"]
    assert "Certifications about to expire: 1\n" in inbox.text_for("admin")
    assert "Forms to sign: 2\n" in inbox.text_for("investigator")
    text = inbox.text_for("keyer")
    assert "Drafts to save: 1\n" in text
    assert "Forms to key a second time: 1\n" in text
    for path in re.findall(rf"{SITE}(\S+)", text):
        page = client_of(keyer).get(path)
        assert page.status_code == 200
        assert "no such list" not in page.text
    for message in inbox.messages:
        assert documents.BE_DRI_ID not in str(message)
        assert documents.SISTER_ID not in str(message)


def test_work_that_a_lock_has_stopped_does_not_wait(study):
    entry = twice.waiting(study, documents.f13())
    twice.keyed_twice(study, documents.f206(), documents.f206(A4="MAB"))
    study.save(documents.f21(B18=""))
    assert "Forms to key a second time" in {each.what for each in waiting_for(entry.keyer)}
    managed = {each.what for each in waiting_for(study.manager)}
    assert managed >= {"Second entries to assign or settle", "Open findings"}
    locking.lock(Act(study.manager, "The study is over"), None)
    assert waiting_for(entry.keyer) == waiting_for(study.manager) == []


def test_one_a_day_from_the_hour_that_is_set(busy, inbox, settings):
    settings.DIGEST_HOUR = 7
    midnight = timezone.localtime().replace(hour=0, minute=0)
    for hours, sent in ((6, 0), (7, 2), (23, 2), (24 + 7, 4)):
        with time_machine.travel(midnight + timedelta(hours=hours)):
            send_due()
        assert len(inbox.messages) == sent


def test_a_second_worker_that_overtakes_the_first_doubles_nothing(busy, inbox, monkeypatch):
    compose = sending.digest_for

    def overtaken(user):
        monkeypatch.setattr(sending, "digest_for", compose)
        send_due()
        return compose(user)

    monkeypatch.setattr(sending, "digest_for", overtaken)
    send_due()
    assert inbox.readers == BOTH


def test_she_turns_it_off_and_a_leaver_gets_none(busy, inbox, client_of):
    Account.objects.filter(pk=busy.investigator.pk).update(is_active=False)
    admin = client_of(busy.admin)
    assert "digest is off" in admin.post("/accounts/digest/", {"turn": "off"}, follow=True).text
    assert [(c.key, c.new) for c in TrailEntry.objects.latest("id").changes] == [
        ("daily_digest", False)
    ]
    send_due()
    assert inbox.readers == []
    admin.post("/accounts/digest/", {"turn": "on"})
    send_due()
    assert inbox.readers == ["admin"]


def test_with_no_smtp_nothing_happens(busy, client_of):
    send_due()
    assert not Digest.objects.exists()
    assert "not set up to send mail" in client_of(busy.admin).get("/accounts/digest/").text


def test_a_server_that_is_down_or_silent_only_delays_it(busy, inbox, settings):
    port, settings.EMAIL_TIMEOUT = settings.EMAIL_PORT, 0.1
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        settings.EMAIL_PORT = ours.getsockname()[1]
        send_due()
        ours.listen()
        send_due()
    settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = port, 30
    send_due()
    assert inbox.readers == BOTH


@pytest.mark.parametrize(("answer", "in_the_end"), [("450 Later", BOTH), ("550 No", BOTH[1:])])
def test_a_refusal_keeps_nobody_else_waiting(busy, inbox, caplog, answer, in_the_end):
    inbox.refusals = {"admin": answer}
    send_due()
    assert f"account {busy.admin.pk} with the code {answer[:3]}" in caplog.text
    assert inbox.readers == ["investigator"]
    inbox.refusals = {}
    send_due()
    assert inbox.readers == in_the_end


def test_a_try_of_the_settings_says_how_it_went(inbox, settings, capsys):
    call_command("sendtestemail", "admin@example.org")
    assert inbox.readers == ["admin"]
    assert "took the message" in capsys.readouterr().out
    inbox.refusals = {"admin": "550 No such mailbox"}
    with pytest.raises(CommandError, match="No such mailbox"):
        call_command("sendtestemail", "admin@example.org")
    settings.EMAIL_HOST = ""
    with pytest.raises(CommandError, match="UITN_SMTP_HOST"):
        call_command("sendtestemail", "admin@example.org")


def test_one_that_may_have_arrived_is_not_sent_again(busy, inbox, client_of):
    inbox.hangs_up = True
    send_due()
    inbox.hangs_up = False
    send_due()
    assert inbox.readers == BOTH
    assert "may not arrive" in client_of(busy.admin).get("/accounts/digest/").text


@pytest.mark.django_db(transaction=True)
def test_a_slow_server_holds_neither_the_worker_nor_a_lock(busy, inbox):
    assert background._send_digests in chores()
    inbox.go_on.clear()
    background._send_digests()
    assert inbox.reached.wait(20)
    background._send_digests()
    (sender,) = (each for each in threading.enumerate() if each.name == "digests")
    with trail.writing(), connection.cursor() as cursor:
        cursor.execute("UPDATE mail_digest SET outcome = outcome")
    assert inbox.messages == []
    inbox.go_on.set()
    sender.join(20)
    assert inbox.readers == BOTH


@pytest.mark.parametrize(
    ("read", "bad", "good"),
    [
        (environment.mail_address, "", "dms@example.org"),
        (environment.site_url, "dms.example.org", SITE),
        (lambda name: environment.one_of(name, "starttls", "tls"), "ssl", "tls"),
    ],
)
def test_a_setting_that_cannot_be_meant_is_named(monkeypatch, read, bad, good):
    monkeypatch.setenv("SOME_SETTING", bad)
    with pytest.raises(ImproperlyConfigured, match="SOME_SETTING"):
        read("SOME_SETTING")
    monkeypatch.setenv("SOME_SETTING", good)
    assert read("SOME_SETTING") == good
