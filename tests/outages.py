"""Make the database fail, in every thread, with the errors that its drivers raise."""

import sqlite3
from contextlib import contextmanager
from unittest.mock import patch

from django.db import OperationalError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper


def sqlite_error(code):
    error = OperationalError("simulated")
    error.__cause__ = sqlite3.OperationalError("simulated")
    error.__cause__.sqlite_errorcode = code
    return error


@contextmanager
def failing(when, error):
    execute = CursorWrapper._execute

    def guarded(cursor, sql, *rest):
        if when(sql):
            raise error()
        return execute(cursor, sql, *rest)

    with patch.object(CursorWrapper, "_execute", guarded):
        yield


def database_down():
    return failing(lambda sql: True, lambda: OperationalError("the connection was closed"))


def down_once_committed():
    """The commit gets through, but word of it does not come back."""
    commit = BaseDatabaseWrapper.commit

    def unanswered(connection):
        commit(connection)
        raise OperationalError("the connection was closed")

    return patch.object(BaseDatabaseWrapper, "commit", unanswered)


def disk_full(table=""):
    """Reading goes on. Given a table, the room runs out only when that is written."""

    def writes(sql):
        return sql.startswith(("INSERT", "UPDATE", "DELETE")) and table in sql

    return failing(writes, lambda: sqlite_error(sqlite3.SQLITE_FULL))
