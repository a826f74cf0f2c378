"""Many users key at once, at a human pace, beside one user alone."""

import time
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from random import Random
from statistics import median, quantiles

from django.db import connection

from benchmarks.harness import Result, none_of
from benchmarks.reliability.keyer import MARK, Clinic, Diary, Failed, Keyer, Outcome
from benchmarks.reliability.reckoning import Reckoning
from benchmarks.reliability.server import serving
from uitn.entry.models import Draft
from uitn.serving import default_workers

PAUSE_SECONDS, CHECKS = (0.5, 1.5), (8, 16)  # between live checks; and of them before each save
ARRIVAL_SECONDS = 10
SHARING, TO_A_DIARY = 5, 2  # one user in five shares a diary
IDLE_CONNECTIONS = 6  # what a browser keeps open after it has loaded a page's scripts
ROUNDS_ALONE, WARM_UP_ROUNDS = 20, 6
MOST_MEDIAN, MOST_95TH = 4, 15  # of a live check, in medians of one user's
WORKS = {"open": "Open a diary", "check": "Live check and draft", "save": "Save"}


def _key(clinic: Clinic, keyer: Keyer, shared: Diary | None, until: float, seed: int) -> None:
    """Her last diary is left as a draft when the time is up."""
    chance, diary = Random(seed), shared or clinic.new_diary()
    time.sleep(chance.uniform(0, min(ARRIVAL_SECONDS, (until - time.monotonic()) / 4)))
    while time.monotonic() < until:
        save = keyer.open(diary)
        for _ in range(chance.randint(*CHECKS)):
            time.sleep(chance.uniform(*PAUSE_SECONDS))
            keyer.check(save)
            if time.monotonic() > until:
                return
        keyer.send(save)
        if not shared and chance.random() < 0.5:
            diary = clinic.new_diary()


def _key_alone(clinic: Clinic, keyer: Keyer, rounds: int) -> None:
    """With no pauses, which change nothing when nobody else is there. Every other diary is new."""
    for number in range(rounds):
        if number % 2 == 0:
            diary = clinic.new_diary()
        save = keyer.open(diary)
        for _ in range(CHECKS[0]):
            keyer.check(save)
        keyer.send(save)


def _shared_diaries(clinic: Clinic, keyer: Keyer, users: int) -> list[Diary | None]:
    diaries = [clinic.new_diary() for _ in range(max(1, users // SHARING // TO_A_DIARY))]
    for diary in diaries:
        keyer.send(keyer.open(diary))
    return [*diaries * TO_A_DIARY, *[None] * users][:users]


@contextmanager
def _idle_connections(port: int, count: int) -> Iterator[None]:
    with ExitStack() as stack:
        for number in range(count):
            link = stack.enter_context(closing(HTTPConnection("127.0.0.1", port, timeout=20)))
            try:
                link.request("GET", "/static/icon.svg")
                link.getresponse().read()
            except TimeoutError:
                raise SystemExit(f"The server stalled with {number} connections open.") from None
        yield


def _take_times(keyers: list[Keyer]) -> dict[str, list[float]]:
    times: dict[str, list[float]] = defaultdict(list)
    for keyer in keyers:
        for work in list(keyer.milliseconds):
            times[work] += keyer.milliseconds.pop(work)
    return times


def _spread(times: list[float]) -> str:
    if len(times) < 2:
        return "too few"
    return f"{median(times):.0f} / {_95th(times):.0f} ms of {len(times):,}"


def _95th(times: list[float]) -> float:
    return quantiles(times, n=20, method="inclusive")[-1]


def _slowing(together: list[float], alone: list[float]) -> Iterator[Result]:
    for name, of, most in (("median", median, MOST_MEDIAN), ("95th percentile", _95th, MOST_95TH)):
        ratio = of(together) / median(alone) if len(together) > 1 else float("inf")
        what = f"A check's {name}, over one user's median"
        yield Result(what, f"{ratio:.1f}", "", f"at most {most}", ratio <= most)


def _wrong_drafts(clinic: Clinic) -> int:
    """Those that are missing, are not her latest typing, or outlived their save."""
    typing = (save for save in clinic.saves if save.outcome == Outcome.TYPING and save.draft)
    meant = {(save.draft, str(save.number), save.revision) for save in typing}
    kept = {(str(each.pk), each.fields[MARK], each.revision) for each in Draft.objects.all()}
    return len(meant ^ kept)


def run(options: Namespace) -> Iterator[Result]:
    users, workers = options.count, default_workers()
    most_diaries = 2 + int(options.seconds / (PAUSE_SECONDS[0] * CHECKS[0]))
    clinic = Clinic(users, users * most_diaries + ROUNDS_ALONE + WARM_UP_ROUNDS)
    first, errors = clinic.keyers[0], Counter[str]()
    with serving(workers) as server:
        clinic.go_to(server.port)
        _key_alone(clinic, first, WARM_UP_ROUNDS)
        shared = _shared_diaries(clinic, first, users)
        _take_times([first])
        _key_alone(clinic, first, ROUNDS_ALONE)
        alone = _take_times([first])
        idle = _idle_connections(server.port, users * IDLE_CONNECTIONS)
        with idle, ThreadPoolExecutor(users) as pool:
            until = time.monotonic() + options.seconds
            keying = [
                pool.submit(_key, clinic, keyer, shared[seed], until, seed)
                for seed, keyer in enumerate(clinic.keyers)
            ]
        for each in keying:
            try:
                each.result()
            except Failed as failure:
                errors[str(failure)] += 1
        logged = server.log().count(" ERROR ")
    together = _take_times(clinic.keyers)
    setting = f"{connection.display_name}, --workers {workers}"
    yield Result(f"{setting}: median / 95th percentile", f"{users} users", "1 user")
    for work, name in WORKS.items():
        yield Result(name, _spread(together[work]), _spread(alone[work]))
    yield from _slowing(together["check"], alone["check"])
    yield Result("Requests that failed", str(errors.total()), ", ".join(errors), "none", not errors)
    yield none_of("Errors in the server's log", logged)
    yield none_of("Drafts missing, outdated or left over", _wrong_drafts(clinic))
    stale = sum(save.outcome == Outcome.STALE for save in clinic.saves)
    yield Result("Told that another had saved first", str(stale), "", "some", stale > 0)
    yield from Reckoning().conclude(clinic.saves)
