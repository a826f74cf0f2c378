"""Write to the trail, in the same transaction as the change."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from django.db import connection, transaction
from django.utils import timezone

from uitn.audit import chain
from uitn.audit.key import Key, key_to_continue
from uitn.audit.models import Change, TrailEntry
from uitn.database import postgresql, waits

if TYPE_CHECKING:
    from uitn.registry.models import Account

_WRITER_LOCK = 0x5549544E
_is_writer = ContextVar("is_writer", default=False)
_ROW_NUMBER = re.compile(r"\.\d+(?=\.)")


@dataclass(frozen=True)
class Act:
    """Who is changing something, why, and by which route. Every write takes one."""

    user: "Account | None"  # None when the system acts by itself
    reason: str = ""
    via: str = "screen"
    at: datetime = field(default_factory=timezone.now)


@dataclass(frozen=True)
class Subject:
    kind: str
    id: object
    name: str
    participant_pk: int | None = None
    version: int | None = None


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that is the study's only writer, so what it reads stays true until it ends.

    SQLite gives that with an immediate transaction; PostgreSQL needs a lock. If its turn does not
    come in time, it raises `OperationalError`. `database.waits` has the limits.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            postgresql.take_lock(_WRITER_LOCK)
        token = _is_writer.set(True)
        try:
            yield
        finally:
            _is_writer.reset(token)


@contextmanager
def rebuilding() -> Iterator[None]:
    """`writing()` for a migration or a restore, which changes tables and takes its time."""
    postgresql.require_utf8()
    # SQLite changes a schema only with foreign keys off, and cannot turn them off inside.
    with waits.patiently(), connection.constraint_checks_disabled(), writing():
        yield


@lru_cache(maxsize=4096)  # A diary's save has hundreds of paths, and each diary much the same.
def pattern_of(path: str) -> str:
    return _ROW_NUMBER.sub("", path)


@contextmanager
def snapshot() -> Iterator[None]:
    """A transaction that reads the study as it stands now, and keeps no writer waiting.

    Write nothing inside it. Inside another transaction, it sees what that one sees.
    """
    if connection.in_atomic_block:
        yield
        return
    connection.ensure_connection()
    with ExitStack() as stack:
        if connection.vendor == "sqlite":
            sqlite: Any = connection
            usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
            stack.callback(setattr, sqlite, "transaction_mode", usual)
        stack.enter_context(transaction.atomic())
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        # Both databases fix the snapshot at the first read. This one works before `migrate` too.
        TrailEntry.objects.exists()
        stack.enter_context(waits.long_work())
        yield


def append(
    act: Act, action: str, subject: Subject, changes: Sequence[Change] = (), key: Key | None = None
) -> TrailEntry:
    """Call inside the `writing()` that makes the change. Given `key`, the trail goes over to it."""
    if not _is_writer.get():
        with writing():
            return append(act, action, subject, changes, key)
    patterns = dict.fromkeys(pattern_of(change.path) for change in changes)
    entry = TrailEntry(
        at=act.at,
        user=act.user,
        username=act.user.get_username() if act.user else "",
        via=act.via,
        action=action,
        subject=subject.kind,
        subject_id=str(subject.id),
        subject_name=subject.name,
        participant_pk=subject.participant_pk,
        version=subject.version,
        reason=act.reason.strip(),
        change_data=changes,
        patterns=f" {' '.join(patterns)} ",
    )
    last, key_id = chain.end()
    chain.link(entry, last, key or key_to_continue(key_id))
    entry.save(force_insert=True)
    return entry


def head() -> chain.Head:
    """Differs after any act in the study, so it says whether something remembered still holds."""
    return chain.end()[0]


def changes_between(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Change]:
    """The differences between two sets of plain values."""
    return [
        Change("", key, key, before.get(key), after.get(key))
        for key in {**after, **before}
        if before.get(key) != after.get(key)
    ]
