"""Waits on PostgreSQL. Nothing outlasts a transaction, so a pooler may share connections."""

import selectors
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from uitn.database import waits

_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)
_TAKE_LOCK = (
    "SET LOCAL idle_in_transaction_session_timeout = %(stall)s;"
    " SET LOCAL tcp_user_timeout = %(stall)s;"  # A client may also stall while it is answered.
    " SET LOCAL lock_timeout = %(turn)s;"
    " SELECT pg_advisory_xact_lock(%(lock)s);"
    " SET LOCAL lock_timeout = %(later)s"
)


def take_lock(lock: int) -> None:
    """Until the transaction ends. The database ends it if this process stalls."""
    with connection.cursor() as cursor, waits.in_line() as left:
        turn = max(left(), 0.01)  # 0 would mean no limit.
        limits = {"stall": waits.for_a_stalled_writer(), "turn": turn, "later": waits.for_a_lock()}
        in_milliseconds = {name: round(seconds * 1000) for name, seconds in limits.items()}
        cursor.execute(_TAKE_LOCK, {"lock": lock, **in_milliseconds})


def end_silences() -> None:
    """TCP's own timeouts miss a frozen server or proxy, whose host still acknowledges."""
    # Here, or those on SQLite would load it too.
    from psycopg2 import OperationalError, extensions  # type: ignore[import-untyped]

    events = {
        extensions.POLL_READ: selectors.EVENT_READ,
        extensions.POLL_WRITE: selectors.EVENT_WRITE,
    }

    def wait(link: Any) -> None:
        seconds = waits.for_an_answer()
        if link.status not in (extensions.STATUS_READY, extensions.STATUS_BEGIN):
            # libpq leaves this limit to whoever does its waiting.
            seconds = min(seconds, float(connection.settings_dict["OPTIONS"]["connect_timeout"]))
        while (state := link.poll()) != extensions.POLL_OK:
            with _Selector() as selector:
                selector.register(link.fileno(), events[state])
                if not selector.select(seconds):
                    waits.give_up()
                    # psycopg2 then closes the connection, so its transaction is rolled back.
                    raise OperationalError("The database did not answer in time.")

    extensions.set_wait_callback(wait)


def require_utf8() -> None:
    if connection.vendor != "postgresql":
        return
    connection.ensure_connection()
    encoding = connection.connection.get_parameter_status("server_encoding")
    if encoding != "UTF8":
        raise ImproperlyConfigured(
            f"The database of DATABASE_URL has the encoding {encoding}, and a study needs UTF-8."
            " Make one with `createdb --encoding=UTF8 --template=template0`. To move a study"
            " there, run `uitn backup` on this database and `uitn restore` on that one."
        )
