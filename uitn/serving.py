"""Bring a study's database up to date, and serve it. `uitn serve` and `uitn demo` share this."""

import errno
import ipaddress
import os
import signal
import socket
import sys
from argparse import ArgumentTypeError
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connections
from django.urls import get_resolver

from uitn.backups.errors import BackupError
from uitn.backups.saving import before_migrating
from uitn.database.waits import THREADS
from uitn.exporting.scratch import clear_abandoned
from uitn.garbage import tune_collector
from uitn.jobs.supervising import worker_beside
from uitn.one_process import OneProcess

LOOPBACK, PORT = "127.0.0.1", 8000
_HIGHEST_PORT = 65535
_MOST_WORKERS = 64
_MOST_BY_DEFAULT = 4  # so that two hosts fit within PostgreSQL's usual 100 connections
_GRACE_SECONDS = 300  # for requests under way, once the server is told to stop


def port_number(typed: str) -> int:
    """The type of a `--port` option. 0 takes any free port."""
    if not (typed.isascii() and typed.isdigit()) or int(typed) > _HIGHEST_PORT:
        raise ArgumentTypeError(f"{typed!r} is not a port from 0 to {_HIGHEST_PORT}")
    return int(typed)


def worker_count(typed: str) -> int:
    """The type of a `--workers` option."""
    if typed not in map(str, range(1, _MOST_WORKERS + 1)):
        raise ArgumentTypeError(f"{typed!r} is not a number from 1 to {_MOST_WORKERS}")
    if typed != "1" and not hasattr(os, "fork"):
        raise ArgumentTypeError("this operating system runs one worker only")
    return int(typed)


def default_workers() -> int:
    """One more than the cores, since a process runs one request's Python at a time."""
    if sys.platform != "linux":  # Windows cannot fork, and on macOS it is not safe.
        return 1
    return min(len(os.sched_getaffinity(0)) + 1, _MOST_BY_DEFAULT)


def _back_up_first() -> None:
    try:
        if path := before_migrating():
            print(f"The study is about to be migrated. It was backed up to {path}", flush=True)
    except BackupError as cause:
        raise CommandError(f"The study was not migrated, for want of a backup. {cause}") from None


def migrate() -> None:
    if not os.access(settings.DATA_DIR, os.W_OK) or not settings.DATA_DIR.is_dir():
        raise CommandError(
            f"{settings.DATA_DIR} is not a folder that you can write to. Set UITN_DATA_DIR to one."
        )
    _back_up_first()
    call_command("migrate", verbosity=0, interactive=False)


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as cause:  # A name that cannot be encoded is a TypeError.
        code = getattr(cause, "errno", None) or 0
        if code == errno.EADDRINUSE:
            raise CommandError(
                f"Port {port} is in use. Stop what is using it, or choose another with --port."
            ) from None
        why = os.strerror(code) if code > 0 else "No such host"
        raise CommandError(
            f"Cannot listen on {_in_url(host)}:{port}: {why}. Check --host and --port."
        ) from None


def host_names(host: str, address: str) -> list[str]:
    """What a browser may call a server that was told `host` and listens on `address`."""
    if not ipaddress.ip_address(address).is_unspecified:
        return [_in_url(host), _in_url(address)]
    names = [socket.gethostname()]
    with suppress(OSError):
        full_name, aliases, addresses = socket.gethostbyname_ex(names[0])
        names += [full_name, *aliases, *addresses]
    return [*names, _in_url(address)]


def _settle_secret_key() -> None:
    """Made or read at the start, so that a fault in it does not wait for the first login."""
    try:
        str(settings.SECRET_KEY)
    except (OSError, ValueError) as cause:
        raise CommandError(f"The secret key cannot be made or read: {cause}") from None


def _server(listener: socket.socket, workers: int) -> Any:
    application = get_internal_wsgi_application()
    if workers > 1:
        from uitn.workers import Workers  # Gunicorn cannot be imported on Windows.

        return Workers(application, listener, workers, THREADS, _GRACE_SECONDS)
    return OneProcess(application, listener, THREADS, _GRACE_SECONDS)


def _tune_python() -> None:
    get_resolver().reverse_dict  # noqa: B018 (loads every view, once for all processes)
    tune_collector()
    # After each query a thread waits this long for its turn, perhaps with the writer's lock.
    sys.setswitchinterval(0.001)


def serve(host: str = LOOPBACK, port: int = PORT, workers: int = 1) -> None:
    """Serve until interrupted. Call `migrate` first."""
    host = host.strip().strip("[]") or LOOPBACK
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        names = host_names(host, address)
        if not os.environ.get("UITN_ALLOWED_HOSTS"):
            settings.ALLOWED_HOSTS = list(dict.fromkeys([*settings.ALLOWED_HOSTS, *names]))
        _settle_secret_key()
        clear_abandoned()
        server = _server(listener, workers)
        _tune_python()
        connections.close_all()  # Each worker thread opens its own.
        # Until the server puts its own handlers in place.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if not ipaddress.ip_address(address).is_loopback:
            print(
                "Other machines can reach this server, and it speaks plain HTTP:"
                " let only an HTTPS proxy do so.\n"
                f"It answers to {', '.join(settings.ALLOWED_HOSTS)}."
                " Set UITN_ALLOWED_HOSTS to change that."
            )
        with suppress(KeyboardInterrupt), worker_beside():
            print(f"Serving at http://{names[0]}:{port}/ (Ctrl+C stops it)", flush=True)
            server.run()
