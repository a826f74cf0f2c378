"""Bring a study's database up to date, and serve it. `uitn serve` and `uitn demo` share this."""

import errno
import ipaddress
import os
import signal
import socket
from argparse import ArgumentTypeError
from contextlib import suppress

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from django.db import connections
from waitress.server import create_server

LOOPBACK, PORT = "127.0.0.1", 8000
_HIGHEST_PORT = 65535


def port_number(typed: str) -> int:
    """The type of a `--port` option. 0 takes any free port."""
    if not (typed.isascii() and typed.isdigit()) or int(typed) > _HIGHEST_PORT:
        raise ArgumentTypeError(f"{typed!r} is not a port from 0 to {_HIGHEST_PORT}")
    return int(typed)


def migrate() -> None:
    if not os.access(settings.DATA_DIR, os.W_OK) or not settings.DATA_DIR.is_dir():
        raise CommandError(
            f"{settings.DATA_DIR} is not a folder that you can write to. Set UITN_DATA_DIR to one."
        )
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


def serve(host: str = LOOPBACK, port: int = PORT) -> None:
    """Serve until interrupted. Call `migrate` first."""
    host = host.strip().strip("[]") or LOOPBACK
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        names = host_names(host, address)
        if not os.environ.get("UITN_ALLOWED_HOSTS"):
            settings.ALLOWED_HOSTS = list(dict.fromkeys([*settings.ALLOWED_HOSTS, *names]))
        server = create_server(get_wsgi_application(), sockets=[listener], threads=8, ident="uitn")
        connections.close_all()  # Each worker thread opens its own.
        # Waitress lets running requests finish after Ctrl+C; a service manager gets the same.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if not ipaddress.ip_address(address).is_loopback:
            print(
                "Other machines can reach this server, and it speaks plain HTTP:"
                " put it behind an HTTPS proxy.\n"
                f"It answers to {', '.join(settings.ALLOWED_HOSTS)}."
                " Set UITN_ALLOWED_HOSTS to change that."
            )
        with suppress(KeyboardInterrupt):
            print(f"Serving at http://{names[0]}:{port}/ (Ctrl+C stops it)", flush=True)
            server.run()
