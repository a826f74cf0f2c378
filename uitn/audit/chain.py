"""Each entry's keyed hash, over what it says and the entry that it follows.

What is hashed can never change, or no earlier trail would verify.
"""

import json
import re
from datetime import UTC
from typing import NamedTuple

from django.db import connection

from uitn.audit.key import Key, key_to_continue
from uitn.audit.models import TrailEntry

_HEAD = re.compile(r"([0-9]{1,18}):([0-9a-f]{64})")


class Head(NamedTuple):
    """An entry's number and hash, which vouch for it and for all before it."""

    number: int
    digest: str

    def __str__(self) -> str:
        return f"{self.number}:{self.digest}"

    @classmethod
    def read(cls, text: str) -> "Head":
        if match := _HEAD.fullmatch(text.strip().lower()):
            return cls(int(match[1]), match[2])
        raise ValueError("A head is an entry's number, a colon and 64 hexadecimal digits.")


START = Head(0, "0" * 64)


def canonical(entry: TrailEntry) -> str:
    """Made from values, since each database has its own text for a time and for JSON."""
    content = [
        entry.follows,
        entry.key_id,
        entry.at.astimezone(UTC).isoformat(timespec="microseconds"),
        entry.user_id,
        entry.username,
        entry.via,
        entry.action,
        entry.subject,
        entry.subject_id,
        entry.subject_name,
        entry.participant_pk,
        entry.version,
        entry.reason,
        entry.change_data,
        entry.patterns,
    ]
    return json.dumps(content, sort_keys=True, separators=(",", ":"), check_circular=False)


def link(entry: TrailEntry, after: Head, key: Key) -> Head:
    """Number and hash an unsaved entry. A second one after the same head cannot be stored."""
    entry.pk, entry.follows, entry.key_id = after.number + 1, str(after), key.id
    entry.digest = key.hash(canonical(entry))
    return Head(entry.pk, entry.digest)


def end() -> tuple[Head, str]:
    """The head, and the id of its key. In SQL, since every save and live check asks."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT id, digest, key_id FROM audit_trailentry ORDER BY id DESC LIMIT 1")
        row = cursor.fetchone()
    return (Head(row[0], row[1]), row[2]) if row else (START, "")


def require_key() -> Key:
    """Raise `KeyFault` now, and not at the first save, if the trail could not be continued."""
    return key_to_continue(end()[1])
