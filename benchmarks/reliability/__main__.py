"""Put `uitn serve` under faults or load, on a throwaway study: python -m benchmarks.reliability."""

import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module

from django.db import connections

from benchmarks.harness import show, throwaway_study

# Each is a module here, with `run(options)`, which yields results.
RUNS = {"kills": 100, "full_disk": 5, "restarts": 10, "crowd": 50}  # with the default of --count
DISK_SIZE = "32m"


@contextmanager
def _small_disk(folder: str) -> Iterator[None]:
    mount = ["mount", "-t", "tmpfs", "-o", f"size={DISK_SIZE},mode=700", "tmpfs", folder]
    if subprocess.run(mount).returncode:
        raise SystemExit("This run fills a small tmpfs, and needs the right to mount one.")
    try:
        yield
    finally:
        connections.close_all()
        subprocess.run(["umount", folder], check=True)


def _options() -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks.reliability", description=__doc__)
    parser.add_argument("run", choices=RUNS)
    parser.add_argument("--count", type=int, help="kills, outages or users")
    parser.add_argument("--seconds", type=int, default=60, help="for which the crowd keys")
    options = parser.parse_args()
    if options.count is None:
        options.count = RUNS[options.run]
    if not (1 <= options.count <= 1000 and 1 <= options.seconds <= 1000):
        parser.error("--count and --seconds must be from 1 to 1000.")
    # DATABASE_URL alone might be a real study's.
    options.pg_ctl = os.environ.get("THROWAWAY_PG_CTL")
    if (options.run == "restarts") != bool(options.pg_ctl) and options.run != "crowd":
        parser.error("run `restarts` under .ci/with-postgres, and `kills` and `full_disk` without.")
    return options


def main() -> int:
    options = _options()
    url = os.environ["DATABASE_URL"] if options.pg_ctl else ""
    disk = _small_disk if options.run == "full_disk" else nullcontext
    with throwaway_study("uitn.settings", url, disk):
        results = list(import_module(f"{__package__}.{options.run}").run(options))
    return show(results)


if __name__ == "__main__":
    sys.exit(main())
