"""The database's own refusal to change or delete an entry.

They are made after every `migrate`, not by a migration: SQLite drops a table's triggers whenever
a later migration remakes it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import DEFAULT_DB_ALIAS, connections, transaction

from uitn.audit.models import TrailEntry

REFUSAL = "An entry of the audit trail cannot be changed or deleted."
_TABLE = TrailEntry._meta.db_table

_SQLITE = {
    name: f"CREATE TRIGGER {name} BEFORE {event} ON {_TABLE}{when}"
    f" BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
    for name, event, when in (
        ("trail_no_update", "UPDATE", ""),
        ("trail_no_delete", "DELETE", ""),
        # INSERT OR REPLACE deletes without firing a delete trigger.
        ("trail_no_replace", "INSERT", f" WHEN EXISTS (SELECT 1 FROM {_TABLE} WHERE id = NEW.id)"),
    )
}

_NAME = "trail_append_only"
_BODY = f"BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; END"
_POSTGRESQL = {
    _NAME: f"CREATE OR REPLACE FUNCTION {_NAME}() RETURNS trigger LANGUAGE plpgsql AS $${_BODY}$$;"
    f" CREATE TRIGGER {_NAME} BEFORE UPDATE OR DELETE OR TRUNCATE ON {_TABLE}"
    f" FOR EACH STATEMENT EXECUTE FUNCTION {_NAME}()"
}
# 58 is the sum of the bits for before, delete, update and truncate.
_WORKING = (
    "SELECT tgname FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid"
    " WHERE tgrelid = %s::regclass AND tgenabled IN ('O', 'A') AND tgtype = 58"
    " AND tgqual IS NULL AND tgattr::text = '' AND prosrc = %s"
)


def _wanted(using: str) -> dict[str, str]:
    return _SQLITE if connections[using].vendor == "sqlite" else _POSTGRESQL


def missing(using: str = DEFAULT_DB_ALIAS) -> list[str]:
    """The names of those that are absent, disabled or altered."""
    with connections[using].cursor() as cursor:
        if connections[using].vendor == "sqlite":
            cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
            working = {name for name, sql in cursor.fetchall() if _SQLITE.get(name) == sql}
        else:
            cursor.execute(_WORKING, [_TABLE, _BODY])
            working = {name for (name,) in cursor.fetchall()}
    return [name for name in _wanted(using) if name not in working]


def _drop(name: str, using: str) -> None:
    table = "" if connections[using].vendor == "sqlite" else f" ON {_TABLE}"
    with connections[using].cursor() as cursor:
        cursor.execute(f"DROP TRIGGER IF EXISTS {name}{table}")


def install(using: str = DEFAULT_DB_ALIAS, **_: object) -> None:
    """Touches nothing that works, so the server's role need not own the table."""
    if _TABLE not in connections[using].introspection.table_names():
        return
    for name in missing(using):
        with transaction.atomic(using), connections[using].cursor() as cursor:
            _drop(name, using)
            cursor.execute(_wanted(using)[name])


@contextmanager
def lifted(using: str = DEFAULT_DB_ALIAS) -> Iterator[None]:
    """A transaction without them, to empty a database that holds no real study."""
    with transaction.atomic(using):
        for name in _wanted(using):
            _drop(name, using)
        yield
        install(using)
