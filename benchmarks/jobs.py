"""A save while a worker, in a process of its own, rechecks 1,000 participants."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from random import Random
from statistics import median, quantiles

from django.db import connection

from benchmarks.cloning import database_named, study_of, using
from benchmarks.harness import Result, expect
from benchmarks.reliability.server import wait_until
from tests.documents import f206
from tests.study import Study
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.jobs import queue
from uitn.jobs.models import Job, State
from uitn.records import participants, rechecking
from uitn.records.background import recheck_soon
from uitn.records.saving import save_form
from uitn.registry.models import Account, Participant, Site

SIZE, LIMIT = 1_000, 3


def _saves(user: Account, first_id: int, count: int) -> list[float]:
    """Milliseconds for a new diary's save, at moments that keep no step with the worker."""
    chance, site, times = Random(1), Site.objects.order_by("code")[0], []
    for number in range(first_id, first_id + count):
        her = participants.enrol(Act(user), str(number), "BE-DRI", site)
        document = f206(A1=her.study_id)
        time.sleep(chance.uniform(0.05, 0.2))
        began = time.perf_counter()
        save_form(Act(user), her, catalogue.forms["F206"], document)
        times.append((time.perf_counter() - began) * 1000)
    return times


def measure(study: Study, repeats: int) -> Iterator[Result]:
    original, database = study_of(SIZE), database_named("jobs")
    original.ensure_connection()
    database.ensure_connection()
    original.connection.backup(database.connection)  # Other groups need it unchanged.
    with using(database):
        user = Account.objects.get(username="manager")
        pks = list(Participant.objects.values_list("pk", flat=True))
        command = [sys.executable, "-c", "from uitn.cli import main; main()", "worker"]
        env = os.environ | {
            "DATABASE_URL": f"sqlite:///{connection.settings_dict['NAME']}",
            "DJANGO_SETTINGS_MODULE": "uitn.settings",
        }
        count = max(repeats, 2)
        usual = _saves(user, 80_000_000, count)
        with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL) as worker:
            try:
                with trail.writing():
                    job = recheck_soon(Act(user), pks)
                assert isinstance(job, Job)
                running = Job.objects.filter(pk=job.pk, state=State.RUNNING, done__gt=0)
                wait_until(running.exists, "a recheck under way", 0.1)
                during = _saves(user, 81_000_000, count)
                expect(running.exists() and rechecking.owed(), "the recheck to outlast the saves")
                queue.cancel(job)
            finally:
                worker.terminate()
    work = f"A save during a recheck of {SIZE:,}"
    ratio = median(during) / median(usual)
    against = f"{median(usual):.1f} ms alone, {ratio:.2f}×"
    yield Result(work, f"{median(during):.1f} ms", against, f"{LIMIT}× at most", ratio <= LIMIT)
    slow, usual_slow = (quantiles(times, n=20)[-1] for times in (during, usual))
    against = f"{usual_slow:.1f} ms alone, {slow / usual_slow:.2f}×"
    yield Result(f"{work}, 95th percentile", f"{slow:.1f} ms", against)
