"""Log lines that can be kept and shared, since they hold nothing that anyone typed.

Messages are not cleaned but left out: a path has a study ID, a database quotes the row that it
refused, and any exception may repeat its argument. What is written comes from the code alone.
"""

import logging
import os
import traceback
from collections.abc import Iterator
from datetime import UTC, datetime
from http import HTTPMethod

# A record with this attribute true is written in its own words.
HOLDS_NO_VALUES = "holds_no_values"


def _request(record: logging.LogRecord) -> str:
    """The route as declared, with its placeholders unfilled."""
    request = getattr(record, "request", None)
    method = getattr(request, "method", None)
    if method not in HTTPMethod.__members__:
        return ""
    match = getattr(request, "resolver_match", None)
    route = f"/{match.route}" if match else "(no route)"
    return f"{getattr(record, 'status_code', '')} {method} {route}".strip()


def _what(record: logging.LogRecord) -> str:
    if getattr(record, HOLDS_NO_VALUES, False):
        return record.getMessage()
    return _request(record) or f"at {record.pathname}:{record.lineno}"


def _kind(cause: BaseException) -> str:
    """The exception's class, and the code that the database or the system gave."""
    code = getattr(cause, "pgcode", None) or getattr(cause, "sqlite_errorname", None)
    if isinstance(cause, OSError) and isinstance(cause.errno, int):
        code = os.strerror(cause.errno)
    name = f"{type(cause).__module__}.{type(cause).__qualname__}".removeprefix("builtins.")
    return f"{name} ({code})" if code else name


def _trace(cause: BaseException | None) -> Iterator[str]:
    seen: list[BaseException] = []
    while cause is not None and cause not in seen:
        yield f"Caused by {_kind(cause)}" if seen else _kind(cause)
        for frame, line in traceback.walk_tb(cause.__traceback__):
            yield f"  {frame.f_code.co_filename}:{line} in {frame.f_code.co_name}"
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__


class WithoutValues(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds")
        head = f"{when} [{record.process}] {record.levelname} {record.name}: {_what(record)}"
        return "\n".join([head, *_trace(record.exc_info[1] if record.exc_info else None)])
