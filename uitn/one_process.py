"""A single server process, under waitress, which also runs on Windows."""

import signal
import socket
from time import monotonic
from typing import Any

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from waitress import wasyncore
from waitress.server import create_server

from uitn.sheets.limits import MOST_UPLOAD_BYTES

# A browser keeps up to six open, so waitress's 100 would stall the 17th user. Windows allows 512.
_MOST_CONNECTIONS = 500


class OneProcess:
    """Waitress's own way of stopping sends nothing more, so it cuts off what is under way."""

    def __init__(
        self, application: WSGIHandler, listener: socket.socket, threads: int, grace: int
    ) -> None:
        self.grace, self.stops = grace, 0
        self.sockets: dict[int, Any] = {}
        self.server: Any = create_server(
            application,
            map=self.sockets,
            sockets=[listener],
            threads=threads,
            connection_limit=_MOST_CONNECTIONS,
            max_request_body_size=MOST_UPLOAD_BYTES + 1,  # or it spools a gigabyte unseen
            ident="uitn",
            clear_untrusted_proxy_headers=not settings.HTTPS,
        )

    def _stop(self, *_: object) -> None:
        self.stops += 1

    def _turn(self, seconds: float) -> None:
        wasyncore.loop(seconds, use_poll=True, map=self.sockets, count=1)

    def _is_busy(self) -> bool:
        """Receiving a request, working on one, or sending its answer."""
        channels = list(self.server.active_channels.values())
        return any(each.request or each.requests or each.total_outbufs_len for each in channels)

    def run(self) -> None:
        """Until Ctrl+C or SIGTERM. A second one does not wait."""
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, self._stop)
        while not self.stops:
            self._turn(0.2)
        wasyncore.dispatcher.close(self.server)  # the listener alone
        until = monotonic() + self.grace
        self._turn(0)
        while self._is_busy() and self.stops == 1 and monotonic() < until:
            self._turn(0.2)
        self.server.task_dispatcher.shutdown(timeout=1)
