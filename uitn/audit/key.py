"""The key of the trail's hashes. It is never in the database, and so never in a backup."""

import hmac
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from uitn.data_dir import secret_in

SHORTEST = 32


class KeyFault(ImproperlyConfigured):
    """The key is missing or unfit, or is not this study's."""


@dataclass(frozen=True)
class Key:
    secret: str = field(repr=False)

    def hash(self, text: str) -> str:
        secret = self.secret.encode(errors="surrogateescape")
        return hmac.digest(secret, text.encode(), "sha256").hex()

    @cached_property
    def id(self) -> str:
        """Names the key without giving it away."""
        return self.hash("key id")[:8]


def key_file() -> Path:
    return Path(settings.DATA_DIR) / "audit.key"


def find_key() -> Key | None:
    """From the environment, or else the data folder. It makes none."""
    secret, source = settings.AUDIT_KEY.strip(), "UITN_AUDIT_KEY"
    if not secret:
        source = str(key_file())
        try:
            secret = key_file().read_text(encoding="utf-8", errors="surrogateescape").strip()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as cause:
            raise KeyFault(
                f"The trail's key, {source}, cannot be read: {cause.strerror}."
            ) from None
    if len(secret) < SHORTEST:
        raise KeyFault(f"The trail's key, {source}, must have at least {SHORTEST} characters.")
    return Key(secret)


def where_to_put_it() -> str:
    return f"Set UITN_AUDIT_KEY to the study's key, or put its file at {key_file()}."


def key_to_continue(key_id: str) -> Key:
    """The key for a trail whose last entry names this one. A new study on SQLite makes its own."""
    key = find_key()
    if key_id and (key is None or key.id != key_id):
        has = f"this is key {key.id}" if key else "there is no key here"
        raise KeyFault(
            f"The trail is written under key {key_id}, but {has}. {where_to_put_it()}"
            " If it is lost for good, run `uitn replace_key`."
        )
    if key is None and connection.vendor != "sqlite":
        raise KeyFault(
            "On PostgreSQL, the trail needs one key for all hosts, in UITN_AUDIT_KEY."
            " For a new study, make one with `openssl rand -hex 32`, and keep a copy elsewhere."
        )
    return key or Key(secret_in.__wrapped__(key_file()))
