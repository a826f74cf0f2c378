"""Studies of their own, apart from the tests' database, since a restore makes the tables."""

import json
import secrets
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from io import StringIO
from zipfile import ZipFile

from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection, connections
from django.db.utils import ConnectionHandler
from django.test import override_settings

from tests.backups.expectation import KEY
from uitn import environment
from uitn.backups import schema

VERIFIED = "Verified: the trail is unbroken"
_FIRST_MIGRATIONS = ("contenttypes.", "auth.", "registry.0001", "audit.")


@contextmanager
def own_database(folder, sqlite=False, like=None):
    """Its settings, on the engine under test unless told otherwise. A file is kept in `folder`."""
    server = connections["default"]
    if sqlite or server.vendor == "sqlite":
        yield environment.database("", folder / "study.sqlite3")
        return
    name = f"test_backup_{secrets.token_hex(4)}"
    with server._nodb_cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name} TEMPLATE {like['NAME'] if like else 'template1'}")
    try:
        yield server.settings_dict | {"NAME": name}
    finally:
        with server._nodb_cursor() as cursor:
            cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def working_in(folder, database):
    usual = connections["default"]
    with ExitStack() as stack:
        connections["default"] = own = ConnectionHandler({"default": database})["default"]
        stack.callback(connections.__setitem__, "default", usual)
        stack.callback(own.close)
        stack.callback(ContentType.objects.clear_cache)
        stack.enter_context(override_settings(DATA_DIR=folder, AUDIT_KEY=KEY))
        yield


@contextmanager
def new_study(folder, sqlite=False):
    """An empty folder and database."""
    folder.mkdir()
    with own_database(folder, sqlite) as database, working_in(folder, database):
        yield folder


def early_study():
    """A study as an early release might have left it."""
    schema.apply([name for name in schema.pending() if name.startswith(_FIRST_MIGRATIONS)])
    with connection.cursor() as cursor:
        cursor.execute("INSERT INTO registry_site (id, code, name) VALUES (7, '07', 'Early')")


def assert_untouched(folder):
    assert connection.introspection.table_names() == []
    assert [path.name for path in folder.iterdir() if "sqlite" not in path.name] == []


def run(*arguments):
    out = StringIO()
    call_command(*map(str, arguments), stdout=out)
    return out.getvalue()


def members_of(path):
    with ZipFile(path) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


def repacked(path, members, **manifest):
    """A backup whose outer checksum is right, with these members and changes to its manifest."""
    if manifest:
        stated = json.loads(members["manifest.json"]) | manifest
        members = members | {"manifest.json": json.dumps(stated)}
    with ZipFile(path, "w") as zipped:
        for name, content in members.items():
            zipped.writestr(name, content)
        zipped.comment = b"uitn-backup sha256:" + b"0" * 64
    body = path.read_bytes()[:-64]
    path.write_bytes(body + sha256(body).hexdigest().encode())
    return path
