"""Several server processes on one socket, kept alive by gunicorn."""

import logging
import os
import signal
import socket
from typing import Any

from django.core.handlers.wsgi import WSGIHandler
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.glogging import Logger

from uitn.logs import HOLDS_NO_VALUES


class _OurLog(Logger):  # type: ignore[misc]
    """Gunicorn's own handler would print paths and exceptions' messages."""

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        self.error_log.handlers.clear()
        self.error_log.propagate = True
        self.error_log.setLevel(logging.WARNING)
        self.first_process = os.getpid()
        self.error_log.addFilter(self.mark)

    def mark(self, record: logging.LogRecord) -> bool:
        """The first process only starts and stops the others, and reads no request."""
        setattr(record, HOLDS_NO_VALUES, record.process == self.first_process)
        return True


class _Arbiter(Arbiter):  # type: ignore[misc]
    def handle_int(self) -> None:
        """Gunicorn's own answer to Ctrl+C cuts off what is under way."""
        self.handle_term()


class Workers(BaseApplication):  # type: ignore[misc]
    def __init__(
        self,
        application: WSGIHandler,
        listener: socket.socket,
        count: int,
        threads: int,
        grace: int = 30,
    ) -> None:
        self.application = application
        self.options = {
            "bind": f"fd://{listener.detach()}",
            "workers": count,
            "worker_class": "gthread",
            "threads": threads,
            "graceful_timeout": grace,
            # Ctrl+C reaches every process. The first one stops the others in order.
            "post_worker_init": lambda _: signal.signal(signal.SIGINT, signal.SIG_IGN),
            "limit_request_line": 8190,
            "logger_class": _OurLog,
            "control_socket_disable": True,
        }
        super().__init__()

    def run(self) -> None:
        _Arbiter(self).run()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIHandler:
        return self.application
