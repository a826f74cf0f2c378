"""How long to wait for the database, which depends on who is waiting."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic
from typing import TypeVar

from django.conf import settings
from django.contrib.sessions.backends.base import UpdateError
from django.db import OperationalError
from django.http import HttpRequest, HttpResponseBase

THREADS = 12  # of a server process
_PLACES = 8  # for those that wait to write, so that the rest are left for readers
_LONG_SECONDS, _JAM_SECONDS, _MOMENT = 600, 2, 0.2
_T = TypeVar("_T")


@dataclass
class _Request:
    gave_up: bool = False


@dataclass
class _Line:
    """This process's threads that wait to write."""

    since: dict[int, float] = field(default_factory=dict)
    moved_at: float = 0


_request = ContextVar[_Request | None]("request", default=None)
_patience = ContextVar[float | None]("patience", default=None)
_is_long = ContextVar("is_long", default=False)
_line = _Line()


@contextmanager
def _holding(variable: ContextVar[_T], value: _T) -> Iterator[None]:
    before = variable.get()
    variable.set(value)
    try:
        yield
    finally:
        variable.set(before)


def long_work() -> AbstractContextManager[None]:
    """Inside it, a statement may take minutes, and so may a writer's pause between two."""
    return _holding(_is_long, True)


@contextmanager
def patiently() -> Iterator[None]:
    """For long work that no user is watching, which may also wait minutes for its turn."""
    with long_work(), _holding(_patience, _LONG_SECONDS):
        yield


@contextmanager
def if_free() -> Iterator[None]:
    """For a write that a later request can make as well, and that no reader should wait for."""
    with _holding(_patience, _MOMENT), suppress(OperationalError, UpdateError):
        yield


def for_a_lock() -> float:
    return _patience.get() or settings.WAIT_SECONDS


def for_a_stalled_writer() -> float:
    return max(settings.STALL_SECONDS, _LONG_SECONDS if _is_long.get() else 0)


def for_an_answer() -> float:
    """Longer than for a lock, which the database itself gives up."""
    request = _request.get()
    if request and request.gave_up:
        return 0  # Or each middleware would wait again on the way out.
    return (settings.WAIT_SECONDS if request and not _is_long.get() else _LONG_SECONDS) + 2


def give_up() -> None:
    if request := _request.get():
        request.gave_up = True


@contextmanager
def in_line() -> Iterator[Callable[[], float]]:
    """Wait for the turn to write inside this. It gives a way to ask how many seconds are left."""
    others = _line.since.copy().values()
    began = _line.since[threading.get_ident()] = monotonic()
    until, spare = began + for_a_lock(), _request.get() and len(others) >= _PLACES

    def left() -> float:
        # A line that is only long moves on. One that is jammed must not take every thread.
        jammed_at = max(min(others), _line.moved_at) + _JAM_SECONDS if spare else until
        return max(0, min(until, jammed_at) - monotonic())

    try:
        yield left
        _line.moved_at = monotonic()
    finally:
        del _line.since[threading.get_ident()]


class WaitsMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with _holding(_request, _Request()):
            return self.get_response(request)
