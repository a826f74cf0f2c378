"""Several server processes on one socket, kept alive by gunicorn."""

import logging
import os
import socket
from typing import Any

from django.core.handlers.wsgi import WSGIHandler
from gunicorn.app.base import BaseApplication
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


class Workers(BaseApplication):  # type: ignore[misc]
    def __init__(
        self, application: WSGIHandler, listener: socket.socket, count: int, threads: int
    ) -> None:
        self.application = application
        self.options = {
            "bind": f"fd://{listener.detach()}",
            "workers": count,
            "worker_class": "gthread",
            "threads": threads,
            "limit_request_line": 8190,
            "logger_class": _OurLog,
            "control_socket_disable": True,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIHandler:
        return self.application
