"""Waits on SQLite, where a draft or a login needs the one write lock as much as a save does."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from django.db import OperationalError

from uitn.database import waits

_MOST_LOG_BYTES = 4 * 1024 * 1024  # about where SQLite would checkpoint by itself
_WRITES = ("BEGIN IMMEDIATE", "BEGIN EXCLUSIVE", "INSERT", "UPDATE", "DELETE")
# SQLite's own pauses grow to 100 ms, in which later writers overtake.
_TRY_MILLISECONDS = 8
_trying = threading.Lock()


def prepare(connection: Any) -> None:
    connection.connection.execute("PRAGMA wal_autocheckpoint = 0")
    connection.connection.execute(f"PRAGMA journal_size_limit = {_MOST_LOG_BYTES}")
    if _take_turns not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _take_turns)


def _checkpoint_if_due(link: sqlite3.Connection, path: str) -> None:
    """Under the write lock, which SQLite's own checkpoints do not take.

    Before 3.51.3, one that meets a write can lose commits: "The WAL-Reset Bug" in
    sqlite.org/wal.html. If it cannot be done now, the next writer tries.
    """
    with suppress(OSError, sqlite3.OperationalError):
        if Path(f"{path}-wal").stat().st_size > _MOST_LOG_BYTES:
            link.execute("BEGIN IMMEDIATE")
            try:
                with closing(sqlite3.connect(path, timeout=0)) as other:
                    other.execute("PRAGMA fullfsync = ON")
                    other.execute("PRAGMA wal_checkpoint(PASSIVE)")
            finally:
                link.execute("ROLLBACK")


def _is_busy(error: OperationalError) -> bool:
    code = getattr(error.__cause__, "sqlite_errorcode", None)
    return code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_BUSY_RECOVERY)


@contextmanager
def _first_in_process(left: Callable[[], float]) -> Iterator[None]:
    """SQLite keeps no queue, so threads queue here. One whose time is up still has a last try."""
    first = False
    while not first and (seconds := left()):
        first = _trying.acquire(timeout=seconds)
    try:
        yield
    finally:
        if first:
            _trying.release()


def _take_turns(
    execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    connection = context["connection"]
    link = connection.connection
    if many or not sql.startswith(_WRITES) or link.in_transaction:
        return execute(sql, params, many, context)
    (usual,) = link.execute("PRAGMA busy_timeout").fetchone()
    link.execute(f"PRAGMA busy_timeout = {_TRY_MILLISECONDS}")
    try:
        with waits.in_line() as left, _first_in_process(left):
            while True:
                _checkpoint_if_due(link, str(connection.settings_dict["NAME"]))
                try:
                    return execute(sql, params, many, context)
                except OperationalError as error:
                    if not (_is_busy(error) and left()):
                        raise
    finally:
        link.execute(f"PRAGMA busy_timeout = {usual}")
