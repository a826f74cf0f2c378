"""Stop PostgreSQL while two server processes are saving diaries, and start it again."""

import subprocess
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from random import Random

from django.db import connection

from benchmarks.harness import Result, expect
from benchmarks.reliability.keyer import NEW_DIARIES, Clinic
from benchmarks.reliability.outage import Outages
from benchmarks.reliability.reckoning import Reckoning
from benchmarks.reliability.server import PATIENCE_SECONDS, serving, wait_until

KEYERS, WORKERS = 3, 2
LONGEST_DELAY_SECONDS = 0.03
MODES = ("immediate", "fast")  # a crash, and an orderly stop


def _ask(sql: str) -> str:
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return str(cursor.fetchone()[0])


def _a_save_holds_the_lock() -> bool:
    return _ask("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted") != "0"


def run(options: Namespace) -> Iterator[Result]:
    def pg_ctl(*arguments: str) -> None:
        subprocess.run(["bash", options.pg_ctl, *arguments], check=True, timeout=PATIENCE_SECONDS)

    expect(_ask("SHOW synchronous_commit") == "on", "a PostgreSQL started with DURABLE=true")
    clinic = Clinic(KEYERS, options.count * KEYERS * NEW_DIARIES)
    outages, chance = Outages(), Random(7)
    with serving(WORKERS) as server, ThreadPoolExecutor(KEYERS) as pool:
        clinic.go_to(server.port)
        for number in range(options.count):
            before = clinic.last_number
            keying = clinic.set_saving(pool, chance)
            clinic.wait_for_a_save(before)
            wait_until(_a_save_holds_the_lock, "a save under way")
            time.sleep(chance.uniform(0, LONGEST_DELAY_SECONDS))
            connection.close()
            pg_ctl("stop", "-m", MODES[number % len(MODES)])
            for keyer, each in zip(clinic.keyers, keying, strict=True):
                failure = each.result()
                assert failure is not None, "Saves went on without a database."
                outages.stopped(keyer, failure)
            outages.note(keyer.ask("page", "/"))
            outages.note(keyer.ask("api", "/api/forms", Authorization="Bearer uitn_unknown"))
            pg_ctl("start")
            outages.send_again(clinic.saves)
    yield Result("Times that PostgreSQL was stopped", str(options.count))
    yield from outages.results()
    yield from Reckoning().conclude(clinic.saves)
