"""Start `uitn` as a process of its own, and ask it for pages."""

import http.client
import os
import re
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]


def bare_environment(**settings):
    """This process's environment, without anything that chooses a study or finds the code."""
    ours = ("UITN_", "DJANGO_", "DATABASE_URL", "PYTHONPATH")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {name: str(value) for name, value in settings.items()}


class Server:
    def __init__(self, process):
        self.process, self.said = process, ""
        while "Serving at" not in self.said and (line := process.stdout.readline()):
            self.said += line
        serving = re.search(r"http://127.0.0.1:(\d+)/", self.said)
        assert serving, self.said
        self.port = int(serving[1])

    def get(self, path, headers=None):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as client:
            client.request("GET", path, headers=headers or {})
            response = client.getresponse()
            response.text = response.read().decode()
        return response


@contextmanager
def started(command, env, cwd=None):
    """On any free port. After the block, `said` is all that it wrote, on either stream."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = [*command, "--port", "0"]
    with subprocess.Popen(command, env=env, cwd=cwd, text=True, **streams) as process:
        try:
            server = Server(process)
            yield server
        finally:
            process.terminate()
        server.said += process.stdout.read()
    assert process.returncode == 0, server.said
