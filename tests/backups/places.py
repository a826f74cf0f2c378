"""Studies of their own, apart from the tests' database, since a restore makes the tables."""

import json
import secrets
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from io import StringIO
from zipfile import ZipFile

from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connections
from django.db.utils import ConnectionHandler
from django.test import override_settings

from tests.backups.expectation import KEY
from uitn import environment


@contextmanager
def _new_postgresql(server):
    name = f"test_backup_{secrets.token_hex(4)}"
    with server._nodb_cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name}")
    try:
        yield server.settings_dict | {"NAME": name}
    finally:
        with server._nodb_cursor() as cursor:
            cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def new_study(folder, sqlite=False):
    """An empty folder and database, on the engine under test unless told otherwise."""
    folder.mkdir()
    usual = connections["default"]
    with ExitStack() as stack:
        if usual.vendor == "postgresql" and not sqlite:
            chosen = stack.enter_context(_new_postgresql(usual))
        else:
            chosen = environment.database("", folder / "study.sqlite3")
        connections["default"] = own = ConnectionHandler({"default": chosen})["default"]
        stack.callback(connections.__setitem__, "default", usual)
        stack.callback(own.close)
        stack.callback(ContentType.objects.clear_cache)
        stack.enter_context(override_settings(DATA_DIR=folder, AUDIT_KEY=KEY))
        yield folder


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
