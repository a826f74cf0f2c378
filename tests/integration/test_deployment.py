"""The server under the settings of `deploy/uitn.env`, and what it logs."""

import io
import logging
import secrets
import socket
import subprocess
import sys
import warnings
from contextlib import ExitStack, contextmanager

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from tests.databases import database_url
from tests.documents import BE_DRI_ID
from tests.programs import Program
from tests.servers import CHECKOUT, bare_environment, started
from tests.study import Study
from uitn import environment, serving
from uitn.audit.trail import Act
from uitn.demo import network
from uitn.logs import WithoutValues
from uitn.records.registering import register
from uitn.registry.models import Participant, Site

UITN = [sys.executable, CHECKOUT / "manage.py"]
TYPED = "Zebra"


def documented(**filled_in):
    lines = (CHECKOUT / "deploy/uitn.env").read_text().splitlines()
    given = dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))
    assert given["UITN_SECRET_KEY"] == given["UITN_AUDIT_KEY"] == ""
    return bare_environment(**given | filled_in)


def test_the_deployment_check_is_clean(tmp_path):
    command = [*UITN, "check", "--deploy", "--fail-level=WARNING"]
    env = documented(UITN_DATA_DIR=tmp_path)
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("System check identified no issues (0 silenced).\n", "")


@contextmanager
def _without_table(model):
    table = model._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(f"ALTER TABLE {table} RENAME TO away")
        try:
            yield
        finally:
            cursor.execute(f"ALTER TABLE away RENAME TO {table}")


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_host_behind_a_proxy(transactional_db, client_of, settings, tmp_path, workers):
    """This process is the other host: it logs her in, and they share the database and the keys."""
    settings.SECRET_KEY = f"${secrets.token_urlsafe(48)}"
    login = client_of(Study().coordinator).cookies["sessionid"].value
    env = documented(
        UITN_DATA_DIR=tmp_path,
        DATABASE_URL=database_url(),
        UITN_SECRET_KEY=settings.SECRET_KEY,
        UITN_AUDIT_KEY=settings.AUDIT_KEY,
    )
    plain = {"Host": "dms.example.org", "Cookie": f"sessionid={login}"}
    proxied, hers = plain | {"X-Forwarded-Proto": "https"}, f"/participants/{BE_DRI_ID}/?q={TYPED}"
    with started([*UITN, "serve", "--workers", workers], env) as server:
        page = server.get(hers, proxied)
        assert (page.status, BE_DRI_ID in page.text) == (200, True)
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        assert "Secure" in page.headers["Set-Cookie"]
        assert server.get(hers, plain).headers["Location"] == f"https://dms.example.org{hers}"
        assert server.get(hers, proxied | {"Host": TYPED}).status == 400
        with socket.create_connection(("127.0.0.1", server.port)) as broken:
            broken.sendall(f"GET {hers}\0 NOT HTTP\r\n\r\n".encode())
            assert b" 400 " in broken.recv(100)
        unsent = proxied | {"Content-Length": str(900 * 1024 * 1024)}
        if workers == "1":  # Waitress would spool it whole before Django saw its length.
            assert server.get(hers, unsent).status == 413
        with ExitStack() as browsers:
            for _ in range(120 if workers == "1" else 0):  # Gunicorn closes idle ones itself.
                browsers.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            assert server.get("/healthz").status == 200
        with _without_table(Site):
            assert (server.get("/healthz").status, server.get(hers, proxied).status) == (503, 500)
    assert "500 GET /participants/<study_id:study_id>/\ndjango.db.utils." in server.said
    assert [secret for secret in (BE_DRI_ID, TYPED, login) if secret in server.said] == []
    assert not (tmp_path / "secret.key").exists()


@pytest.mark.parametrize(("via", "marked"), [(network.VIA, True), ("web", False)])
def test_a_new_host_of_a_demo_says_so(db, client, settings, tmp_path, monkeypatch, via, marked):
    register(Act(None, via=via), Site(code="01", name="North"), right=None)
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(serving, "migrate", lambda: None)
    monkeypatch.setattr(serving, "serve", lambda *_: None)
    call_command("serve")
    assert ("Demo study" in client.get("/accounts/login/").text) == marked


@pytest.fixture
def log(monkeypatch):
    """What the handler in the settings writes."""
    (handler,) = (h for h in logging.root.handlers if isinstance(h.formatter, WithoutValues))
    monkeypatch.setattr(handler, "stream", io.StringIO())
    return handler.stream


def test_a_database_error_is_logged_without_its_row(study, client_of, log, monkeypatch):
    def fail(*_, **__):
        try:
            with transaction.atomic():
                Participant.objects.update(study_id=BE_DRI_ID)
        except Exception as cause:
            raise ValueError(f"{TYPED}: {cause}") from cause

    program = Program(study.manager)
    program.client.raise_request_exception = False
    monkeypatch.setattr(Participant, "from_db", fail)
    assert program.send("GET", f"participants/{BE_DRI_ID}?q={TYPED}").status_code == 500
    said = log.getvalue()
    assert "500 GET /api/participants/<study_id>\nValueError\n" in said
    assert "Caused by django.db.utils.IntegrityError" in said
    assert ("(23505)" if connection.vendor == "postgresql" else "CONSTRAINT_UNIQUE") in said
    assert (" in fail\n" in said, BE_DRI_ID in said, TYPED in said) == (True, False, False)


def test_a_library_is_logged_by_place_and_not_by_message(log):
    logging.getLogger("waitress").error(f"Exception while serving /{BE_DRI_ID}/ %s", TYPED)
    assert f"ERROR waitress: at {__file__}:" in log.getvalue()
    assert (BE_DRI_ID in log.getvalue(), TYPED in log.getvalue()) == (False, False)


@pytest.mark.parametrize(
    ("read", "value", "advice"),
    [
        (environment.flag, "ture", "true or false"),
        (environment.time_zone, "Eastern", "no time zone"),
        (environment.time_zone, "../UTC", "no time zone"),
        (environment.host_names, "a.example, https://b.example", "no https://"),
        (environment.host_names, "[::1]:8000", "no port"),
        (lambda name: environment.database(name, None), "postgress://u:hush@/x", "Write it as"),
    ],
)
def test_a_faulty_setting_is_named(monkeypatch, read, value, advice):
    monkeypatch.setenv("SETTING", value)
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(ImproperlyConfigured, match=f"^SETTING .*{advice}") as raised,
    ):
        read("SETTING")
    assert "hush" not in str(raised.value)


@pytest.mark.parametrize("count", ["0", "65", "two"])
def test_a_faulty_number_of_workers_is_named(count):
    with pytest.raises(CommandError, match="not a number from 1 to 64"):
        call_command("serve", "--workers", count)
