"""The worker that a server starts, and starts again if it dies."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings

_PROGRAM = (
    "import django; django.setup(); from uitn.jobs.worker import work_for_server; work_for_server()"
)
_LOOK_SECONDS, _STOP_SECONDS = 2, 10


def _start() -> "subprocess.Popen[bytes]":
    same = {"UITN_DATA_DIR": str(settings.DATA_DIR), "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        env=os.environ | same,
        start_new_session=True,  # Ctrl+C is for the server, which then stops it.
    )


def _stop(process: "subprocess.Popen[bytes]") -> None:
    with process:
        process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()  # The next worker finds its job lost.


def _watch(process: "subprocess.Popen[bytes]", over: threading.Event) -> None:
    while not over.wait(_LOOK_SECONDS):
        if process.poll() is not None:
            print("The worker for jobs has stopped. Starting another.", file=sys.stderr, flush=True)
            _stop(process)
            process = _start()
    _stop(process)


@contextmanager
def worker_beside() -> Iterator[None]:
    server, over = os.getpid(), threading.Event()
    watcher = threading.Thread(target=_watch, args=[_start(), over], daemon=True)
    watcher.start()
    try:
        yield
    finally:
        if os.getpid() == server:  # Gunicorn's forks leave through here too.
            over.set()
            watcher.join()
