"""Fill the disk that an SQLite study is on, save until it is refused, and make room again."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from django.conf import settings

from benchmarks.harness import Result, expect, none_of
from benchmarks.reliability.keyer import NEW_DIARIES, Clinic
from benchmarks.reliability.outage import Outages
from benchmarks.reliability.reckoning import Reckoning
from benchmarks.reliability.server import serving

MOST_BALLAST = 64 * 1024 * 1024


@contextmanager
def _full(spare: int) -> Iterator[None]:
    """With a few bytes to spare, so that the room runs out at another point of each save."""
    disk = os.statvfs(settings.DATA_DIR)
    free = disk.f_bavail * disk.f_frsize
    expect(os.path.ismount(settings.DATA_DIR) and free < MOST_BALLAST, "a small disk of its own")
    ballast = settings.DATA_DIR / "ballast"
    ballast.write_bytes(bytes(max(0, free - spare)))
    try:
        yield
    finally:
        ballast.unlink()


def run(options: Namespace) -> Iterator[Result]:
    clinic, outages, chance = Clinic(1, options.count * NEW_DIARIES), Outages(), Random(7)
    (keyer,) = clinic.keyers
    unnoticed = 0
    with serving() as server:
        clinic.go_to(server.port)
        for _ in range(options.count):
            with _full(spare=chance.randrange(400_000)):
                failure = clinic.save_until_it_fails(keyer, chance)
                expect(failure, "the disk to run out")
                assert failure is not None
                outages.stopped(keyer, failure)
                unnoticed += keyer.ask("health", "/healthz").status != 503
            unnoticed += keyer.ask("health", "/healthz").status != 200
            outages.send_again(clinic.saves)
        expect("SQLITE_FULL" in server.log(), "the log to name the cause")
    yield Result("Times that the disk was filled", str(options.count))
    yield none_of("Wrong answers of /healthz, when full and afterwards", unnoticed)
    yield from outages.results()
    yield from Reckoning().conclude(clinic.saves)
