"""The real `uitn serve`, on the run's study and a free loopback port."""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import NamedTemporaryFile

from benchmarks.harness import expect

PATIENCE_SECONDS = 120


def wait_until(done: Callable[[], object], what: str, pause: float = 0.01) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not done():
        expect(time.monotonic() < deadline, f"{what} within {PATIENCE_SECONDS} seconds")
        time.sleep(pause)


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    log: Callable[[], str]
    port: int

    def freeze(self) -> None:
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


@contextmanager
def serving(workers: int = 1) -> Iterator[Server]:
    command = [sys.executable, "-c", "from uitn.cli import main; main()", "serve"]
    command += ["--host", "127.0.0.1", "--port", "0", "--workers", str(workers)]
    with NamedTemporaryFile("a+", prefix="uitn-log-") as file:

        def log() -> str:
            file.seek(0)
            return file.read()

        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        try:
            wait_until(lambda: "Ctrl+C" in log() or process.poll() is not None, "a server", 0.05)
            if not (port := re.search(r"Serving at http://127.0.0.1:(\d+)/", log())):
                raise SystemExit(f"The server did not start:\n{log()}")
            yield Server(process, log, int(port[1]))
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE_SECONDS)
            finally:
                process.kill()
