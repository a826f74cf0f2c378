"""The answer while the database is down or its disk is full. Nothing here needs the database."""

import sqlite3
from collections import deque
from time import monotonic

from django.core.exceptions import BadRequest, SuspiciousOperation
from django.db import Error, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.http import escape_leading_slashes

HEADER = "Database-Unavailable"  # tells the entry screen's script that this is no proxy's 503
_SQLITE_OUTAGES = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_READONLY,
)
_PRIMARY_CODE = 0xFF
_POSTGRESQL_DISK_FULL, _REMEMBERED_SECONDS = "53100", 60
_found_full: deque[float] = deque(maxlen=1)  # when
_ASKS_FOR_SECRETS = ("/accounts/",)


def _says_outage(error: Error) -> bool:
    driver = error.__cause__
    if getattr(driver, "pgcode", None) == _POSTGRESQL_DISK_FULL:
        _found_full.append(monotonic())
    # To SQLite, a faulty query is an OperationalError too.
    if (code := getattr(driver, "sqlite_errorcode", None)) is not None:
        return code & _PRIMARY_CODE in _SQLITE_OUTAGES
    return isinstance(error, OperationalError | InterfaceError)


def lately_full() -> bool:
    """PostgreSQL tells of its disk only by refusing a write."""
    return bool(_found_full) and monotonic() - _found_full[0] < _REMEMBERED_SECONDS


def is_outage(cause: BaseException | None) -> bool:
    """It may lie under another error: that of the rollback, or of a session not saved."""
    seen = []
    while cause is not None and cause not in seen:
        if isinstance(cause, Error) and _says_outage(cause):
            return True
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return False


def _posted(request: HttpRequest) -> list[tuple[str, str]]:
    """With its own CSRF token and no new one, so that another site's post gains nothing."""
    plain = request.content_type == "application/x-www-form-urlencoded"
    if not plain or request.path.startswith(_ASKS_FOR_SECRETS):
        return []
    try:
        fields = [(name, text) for name, texts in request.POST.lists() for text in texts]
    except (SuspiciousOperation, BadRequest):
        return []
    return [(name, text) for name, text in fields if "password" not in name]


def _is_typing(name: str, text: str) -> bool:
    own = name == "csrfmiddlewaretoken" or name.startswith("_") or name.endswith(".id")
    return bool(text.strip()) and (name == "_reason" or not own)


def unavailable(request: HttpRequest) -> HttpResponse:
    """No draft or session can be written, so what she posted goes back in the page itself."""
    fields = _posted(request)
    context = {
        "posted": request.method == "POST",
        "path": escape_leading_slashes(request.get_full_path()),
        "fields": fields,
        "typed": [(name.lstrip("_"), text) for name, text in fields if _is_typing(name, text)],
    }
    return HttpResponse(render_to_string("503.html", context), status=503, headers={HEADER: "1"})
