"""Read settings from the environment. A value that cannot be meant is named, never guessed at."""

import os
import re
import warnings
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import environ
from django.core.exceptions import ImproperlyConfigured

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0", "")
_POSTGRESQL, _SQLITE = "django.db.backends.postgresql", "django.db.backends.sqlite3"
_READ_COMMITTED = 1  # as psycopg2 numbers it


def text(name: str) -> str:
    return os.environ.get(name, "").strip()


def flag(name: str) -> bool:
    if text(name).lower() not in _YES + _NO:
        raise ImproperlyConfigured(f"{name} is {text(name)!r}. Set it to true or false.")
    return text(name).lower() in _YES


def one_of(name: str, default: str, *others: str) -> str:
    if (value := text(name).lower() or default) not in (default, *others):
        raise ImproperlyConfigured(
            f"{name} is {text(name)!r}. Set it to one of: {', '.join((default, *others))}."
        )
    return value


def mail_address(name: str) -> str:
    if not re.fullmatch(r"[\w.+'-]+@[\w-]+(\.[\w-]+)*", text(name), re.ASCII):
        raise ImproperlyConfigured(
            f"{name} is {text(name)!r}. Mail needs an address alone, such as dms@example.org."
        )
    return text(name)


def site_url(name: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#@]+/?", text(name)):
        raise ImproperlyConfigured(
            f"{name} is {text(name)!r}. Links in mail need the address of the home page, such as"
            " https://dms.example.org."
        )
    return text(name).rstrip("/")


def host_names(name: str) -> list[str]:
    names = text(name).replace(",", " ").split()
    for each in names:
        if "/" in each or ":" in each.rpartition("]")[2]:
            raise ImproperlyConfigured(
                f"{name} has {each!r}. Give names alone, with no https:// and no port."
            )
    return names


def time_zone(name: str) -> str:
    try:
        return ZoneInfo(text(name)).key if text(name) else "UTC"
    except (KeyError, ValueError, OSError):
        raise ImproperlyConfigured(
            f"{name} is {text(name)!r}, which is no time zone. One is America/New_York."
        ) from None


def _parsed(name: str) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore"):  # Its warning would print the password.
        try:
            found: dict[str, Any] = environ.Env.db_url_config(text(name))
        except ValueError:
            found = {}
    if found.get("ENGINE") not in (_POSTGRESQL, _SQLITE):
        raise ImproperlyConfigured(
            f"{name} cannot be read. Write it as postgres://user:password@host:5432/name,"
            " with any of @ : / # ? % in the password percent-encoded."
        )
    return found


def database(name: str, otherwise: Path) -> dict[str, Any]:
    found: dict[str, Any] = _parsed(name) if text(name) else {"ENGINE": _SQLITE, "NAME": otherwise}
    if found["ENGINE"] == _SQLITE:
        # One writer at a time, the others waiting their turn; readers never wait.
        found["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 8,  # for the rare wait of a reader; `database.sqlite` times the writers
            # Without fullfsync, macOS leaves a commit in the drive's cache.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA fullfsync=ON",
        }
    else:
        # So that /healthz answers while the database's host is silent.
        found["OPTIONS"] = {"connect_timeout": 5} | found.get("OPTIONS", {})
        # A writer must see what was committed while it waited, whatever the database's default.
        found["OPTIONS"]["isolation_level"] = _READ_COMMITTED
    return found | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def whole_number(name: str, default: int, least: int, most: int) -> int:
    value = text(name) or str(default)
    if not (value.isascii() and value.isdigit() and len(value) < 9 and least <= int(value) <= most):
        raise ImproperlyConfigured(f"{name} must be a whole number from {least} to {most}.")
    return int(value)
