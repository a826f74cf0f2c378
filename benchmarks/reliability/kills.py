"""Kill the server with SIGKILL, again and again, while diaries are being saved."""

import fcntl
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from random import Random

from django.db import connection

from benchmarks.harness import Result, none_of
from benchmarks.reliability.keyer import NEW_DIARIES, Clinic, Outcome, Save
from benchmarks.reliability.reckoning import Reckoning
from benchmarks.reliability.server import Server, serving

KEYERS = 3
LONGEST_DELAY_SECONDS = 0.8
_WRITE_LOCK_BYTE = 120  # SQLite's writer locks this byte of the -shm file


def _is_writing() -> bool:
    """Asked of the file, since a connection of ours would do the recovery that is under test."""
    with Path(f"{connection.settings_dict['NAME']}-shm").open("rb") as index:
        try:
            fcntl.lockf(index, fcntl.LOCK_SH | fcntl.LOCK_NB, 1, _WRITE_LOCK_BYTE)
        except (BlockingIOError, PermissionError):
            return True
    return False


@dataclass(frozen=True)
class Kill:
    cut: list[Save]  # under way at that moment, and never answered
    writing: bool  # whether the server had a write transaction open
    errors: int  # keyers who were stopped by anything but its death


def _kill_during_saves(clinic: Clinic, server: Server, chance: Random) -> Kill:
    before = clinic.last_number
    clinic.go_to(server.port)
    connection.close()
    with ThreadPoolExecutor(KEYERS) as pool:
        keying = clinic.set_saving(pool, chance)
        try:
            clinic.wait_for_a_save(before)
            time.sleep(chance.uniform(0, LONGEST_DELAY_SECONDS))
            server.freeze()  # So that what is seen of it is still so when it dies.
            sent = [s for s in clinic.saves if s.number > before and s.outcome == Outcome.IN_DOUBT]
            writing = _is_writing()
        finally:
            server.kill()
    errors = sum(not (failure := each.result()) or failure.answer.status > 0 for each in keying)
    return Kill([save for save in sent if save.outcome == Outcome.IN_DOUBT], writing, errors)


def run(options: Namespace) -> Iterator[Result]:
    most = options.count * 3 // 2 + 2  # A kill that falls between saves does not count.
    clinic = Clinic(KEYERS, most * KEYERS * NEW_DIARIES)
    reckoning, chance, looked_at = Reckoning(), Random(7), 0
    kills: list[Kill] = []
    during: list[Kill] = []
    while len(during) < options.count and len(kills) < most:
        connection.close()
        with serving() as server:
            reckoning.look(clinic.saves, looked_at)
            looked_at = clinic.last_number
            kills.append(_kill_during_saves(clinic, server, chance))
        during = [kill for kill in kills if kill.cut]
        print(f"Kill {len(during)} of {options.count}", file=sys.stderr)
    with serving():
        conclusion = list(reckoning.conclude(clinic.saves))
    cut = [save.number in reckoning.stored for kill in kills for save in kill.cut]
    enough = len(during) == options.count
    yield Result("Kills", str(len(kills)))
    yield Result("With a save under way", str(len(during)), "", str(options.count), enough)
    yield Result("And a write transaction open", str(sum(kill.writing for kill in during)))
    yield Result("Saves cut off", str(len(cut)), f"{sum(cut)} stored, {cut.count(False)} not")
    yield none_of("Error answers", sum(kill.errors for kill in kills))
    yield from conclusion
