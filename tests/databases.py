"""The tests' database as another process reaches it, and what may stand between the two."""

import os
import select
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import pytest
from django.db import connection

from uitn import environment

on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="about PostgreSQL")
on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="about SQLite")


def database_url(name=None, port=None):
    name = name or connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        return f"sqlite:///{name}"
    url = urlsplit(environment.text("DATABASE_URL"))._replace(path=f"/{name}")
    if port:
        url = url._replace(netloc=f"{url.netloc.rpartition('@')[0]}@127.0.0.1:{port}")
    return url.geturl()


def run_sql(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def new_database(options=""):
    run_sql(f"CREATE DATABASE another {options}")
    try:
        yield "another"
    finally:
        run_sql("DROP DATABASE another WITH (FORCE)")


class Relay:
    """Passes bytes to PostgreSQL and back, until it is sent `last_words`. Then it holds them."""

    def __init__(self):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.last_words = self.listener.getsockname()[1], None
        self.target = connection.settings_dict["HOST"], connection.settings_dict["PORT"]
        self.speaking = threading.Event()
        self.speaking.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self._pass, args=self.listener.accept(), daemon=True
                ).start()

    def _pass(self, near, _):
        with near, socket.create_connection(self.target) as far, suppress(OSError):
            while data := (source := select.select([near, far], [], [])[0][0]).recv(65536):
                if self.last_words and self.last_words in data:
                    self.last_words = None
                    self.speaking.clear()
                self.speaking.wait()
                (far if source is near else near).sendall(data)

    def close(self):
        self.speaking.set()
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


@contextmanager
def pgbouncer():
    """In transaction mode, taking its connections in rotation. Gives its port."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        assert not os.environ.get("CI"), "CI may not skip PgBouncer."
        pytest.skip("PgBouncer is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    own = connection.settings_dict
    with TemporaryDirectory() as folder:
        users, ini = Path(folder, "users"), Path(folder, "ini")
        users.write_text(f'"{own["USER"]}" "{own["PASSWORD"]}"\n')
        ini.write_text(
            f"[databases]\n* = host={own['HOST']} port={own['PORT']}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {users}\npool_mode = transaction\n"
            # What a session leaves behind is then lost every time, and not only under load.
            "server_reset_query_always = 1\nserver_round_robin = 1\n"
        )
        owner = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        for path in (folder, users, ini) if owner else ():
            shutil.chown(path, owner)
        with subprocess.Popen([program, "-q", ini], user=owner) as process:
            try:
                while process.poll() is None:
                    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                        break
                    time.sleep(0.02)
                yield port
            finally:
                process.kill()
