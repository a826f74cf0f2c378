"""Every wait ends, and the server answers meanwhile."""

import errno
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from django.conf import settings as our
from django.db import Error, connection
from django.test import Client

from tests import documents
from tests.databases import (
    Relay,
    database_url,
    new_database,
    on_postgresql,
    on_sqlite,
    pgbouncer,
    run_sql,
)
from tests.programs import Program
from tests.screens import Tab, fields_of, inputs, new_url
from tests.servers import CHECKOUT, bare_environment, started
from uitn.accounts.logins import SEEN
from uitn.audit import trail
from uitn.data_dir import secret_in
from uitn.database import waits
from uitn.records.models import Record
from uitn.registry.models import Site
from uitn.web import outages

pytestmark = pytest.mark.django_db(transaction=True)

UITN = [sys.executable, CHECKOUT / "manage.py"]
DIARY = documents.f206(events=2)

# Other tests hold theirs in other databases of the same server.
_OUR_ADVISORY_LOCKS = (
    "SELECT objid FROM pg_locks JOIN pg_database ON database = pg_database.oid"
    " WHERE locktype = 'advisory' AND datname = current_database()"
)


@pytest.fixture
def env(tmp_path):
    return bare_environment(
        UITN_DATA_DIR=tmp_path,
        DATABASE_URL=database_url(),
        UITN_SECRET_KEY=our.SECRET_KEY,
        UITN_AUDIT_KEY=our.AUDIT_KEY,
        UITN_WAIT_SECONDS=1,
    )


class Keyer:
    """With a diary typed in, which she sends to a real server."""

    def __init__(self, study):
        client = Client()
        client.force_login(study.coordinator)
        self.tab = Tab(client, new_url(DIARY))
        self.fields = self.tab.fields | fields_of(DIARY) | {"_action": "complete"}
        self.headers = {"Cookie": "; ".join(f"{k}={v.value}" for k, v in client.cookies.items())}

    def save(self, server, sent=bytes):
        body = urlencode(self.fields).encode()
        headers = self.headers | {"Content-Type": "application/x-www-form-urlencoded"}
        with closing(HTTPConnection("127.0.0.1", server.port, timeout=20)) as link:
            link.request("POST", self.tab.url, sent(body), headers | {"Content-Length": len(body)})
            answer = link.getresponse()
            return SimpleNamespace(status=answer.status, content=answer.read())


@contextmanager
def lock_held():
    """By another connection, which does nothing more. Gives what became of its transaction."""
    held, done = threading.Event(), threading.Event()

    def hold():
        try:
            with trail.writing():
                held.set()
                done.wait(40)
                Site.objects.exists()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        holder = pool.submit(hold)
        assert held.wait(20)
        try:
            yield holder
        finally:
            done.set()


def test_more_waiting_saves_than_threads_leave_pages_answering(study, env, settings):
    keyer, settings.STALL_SECONDS = Keyer(study), 60
    env["UITN_WAIT_SECONDS"] = "4"
    with started([*UITN, "serve", "--workers", "1"], env) as server, ThreadPoolExecutor(16) as pool:
        with lock_held():
            saves = [pool.submit(keyer.save, server) for _ in range(16)]
            time.sleep(1)
            assert server.get("/healthz").status == 200
            assert sum(not save.done() for save in saves) >= 8
            assert server.get("/participants/", keyer.headers).status == 200
            for save in saves:
                assert (save.result().status, inputs(save.result())) == (503, keyer.fields)
        with trail.writing():
            assert not Record.objects.exists()
        assert keyer.save(server).status == 302


def test_a_long_line_that_moves_turns_nobody_away(monkeypatch):
    monkeypatch.setattr(waits, "_line", waits._Line(dict.fromkeys(range(8), time.monotonic() - 3)))

    @waits.WaitsMiddleware
    def seconds_given(_):
        with waits.in_line() as left:
            return left()

    assert seconds_given(None) == 0
    assert seconds_given(None) > 0  # The one before it has had its turn.


def test_reading_does_not_wait_to_note_that_she_is_active(study, client_of):
    client, program = client_of(study.coordinator), Program(study.coordinator)
    session = client.session
    session[SEEN] = earlier = time.time() - 60
    session.save()
    Record.objects.filter(pk=study.save(DIARY).record.pk).update(recheck_on="2020-01-01")
    with lock_held() as holder:
        assert client.get("/participants/").status_code == 200
        assert program.send("GET", "forms").status_code == 200
        assert not holder.done()
    client.get("/participants/")
    assert client.session[SEEN] > earlier


@on_postgresql
def test_a_stalled_holder_is_cut_off_but_long_work_is_not(study, settings):
    settings.STALL_SECONDS = 1
    with lock_held() as holder:
        study.save(DIARY)
    assert isinstance(holder.exception(), Error)
    with waits.long_work(), trail.writing():
        time.sleep(1.3)
        assert Record.objects.count() == 1


@on_postgresql
def test_a_save_to_a_silent_database_is_handed_back_and_not_stored_later(study, env):
    keyer = Keyer(study)
    with closing(Relay()) as relay:
        env["DATABASE_URL"] = database_url(port=relay.port)
        with started([*UITN, "serve", "--workers", "1"], env) as server:
            relay.last_words = b'INSERT INTO "audit_trailentry"'
            try:
                page = keyer.save(server)
            finally:
                relay.speaking.set()
            assert (page.status, inputs(page)) == (503, keyer.fields)
            with trail.writing():
                assert not Record.objects.exists()
            assert keyer.save(server).status == 302


@on_postgresql
def test_a_writer_sees_what_was_committed_whatever_the_default():
    name = connection.settings_dict["NAME"]
    run_sql(f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'")
    connection.close()
    try:
        with trail.writing():
            assert run_sql("SHOW transaction_isolation") == [("read committed",)]
    finally:
        run_sql(f"ALTER DATABASE {name} RESET ALL")
        connection.close()


@on_postgresql
def test_another_encoding_is_refused(env):
    with new_database("ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0") as name:
        env["DATABASE_URL"] = database_url(name)
        done = subprocess.run([*UITN, "migrate"], env=env, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "encoding LATIN1, and a study needs UTF-8" in done.stderr


@on_postgresql
def test_behind_pgbouncer(study, env):
    keyer = Keyer(study)
    with pgbouncer() as port:
        env["DATABASE_URL"] = database_url(port=port)
        with started([*UITN, "serve", "--workers", "1"], env) as server:
            assert keyer.save(server).status == 302
            assert DIARY["A1"] in server.get("/audit/?format=csv", keyer.headers).text
            assert run_sql(_OUR_ADVISORY_LOCKS) == []


_KILLED_MIGRATING = """
import os, sys
from django.db.migrations.recorder import MigrationRecorder as Recorder
record = Recorder.record_applied
Recorder.record_applied = lambda *its: os._exit(9) if its[1] == "auth" else record(*its)
from uitn.cli import main
main()
"""


@contextmanager
def _empty_database(tmp_path):
    if connection.vendor == "sqlite":
        yield database_url(tmp_path / "new.sqlite3")
    else:
        with new_database() as name, pgbouncer() as port:
            yield database_url(name, port)


def test_a_kill_during_migrate_leaves_a_study_that_starts(env, tmp_path):
    with _empty_database(tmp_path) as env["DATABASE_URL"]:
        killed = [sys.executable, "-c", _KILLED_MIGRATING, "migrate"]
        assert subprocess.run(killed, env=env, cwd=CHECKOUT).returncode == 9
        with started([*UITN, "serve", "--workers", "1"], env) as server:
            assert server.get("/healthz").status == 200


@pytest.mark.any_database
@pytest.mark.parametrize(("workers", "stop"), [("1", signal.SIGTERM), ("2", signal.SIGINT)])
def test_stopping_lets_a_request_finish(study, env, workers, stop):
    keyer = Keyer(study)
    with started([*UITN, "serve", "--workers", workers], env) as server:
        server.get("/healthz")

        def slowly(body):
            yield body[:100]
            time.sleep(0.3)
            server.process.send_signal(stop)
            time.sleep(0.7)
            yield body[100:]

        assert keyer.save(server, slowly).status == 302
        assert server.process.wait(20) == 0


def test_healthz_notices_a_full_disk(client, monkeypatch):
    assert client.get("/healthz").status_code == 200
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()) == (503, {"status": "the disk is full"})


@on_postgresql
def test_healthz_remembers_that_postgresql_had_no_room(client, monkeypatch):
    monkeypatch.setattr(outages, "_found_full", [])
    with pytest.raises(Error) as raised:
        run_sql("DO $$ BEGIN RAISE disk_full; END $$")
    assert outages.is_outage(raised.value)
    assert client.get("/healthz").status_code == 503


@on_sqlite
def test_the_log_is_checkpointed_only_under_the_write_lock(study, monkeypatch):
    path, connect, locked = connection.settings_dict["NAME"], sqlite3.connect, []

    def checkpointer(*args, **options):
        with closing(connect(path, timeout=0)) as rival, pytest.raises(sqlite3.OperationalError):
            rival.execute("BEGIN IMMEDIATE")
        locked.append(True)
        return connect(*args, **options)

    monkeypatch.setattr(sqlite3, "connect", checkpointer)
    assert run_sql("PRAGMA wal_autocheckpoint") == [(0,)]
    for letter in "abcdefghijkl":
        Site.objects.filter(pk=study.site.pk).update(name=letter * 1_000_000)
    assert locked
    assert Path(f"{path}-wal").stat().st_size < 7_000_000


def test_a_secret_is_made_on_a_drive_with_no_hard_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    assert len(secret := secret_in(tmp_path / "key")) == 64
    assert [path.read_text() for path in tmp_path.iterdir()] == [secret]
