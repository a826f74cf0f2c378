"""The number of queries for a short diary and for a long one."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from django.db import connection

from benchmarks.diaries import Ours, diary_of
from benchmarks.harness import Result, Work
from tests.study import Study

FEW, MANY = 10, 280


def _count(work: Work) -> int:
    queries = []

    def note(execute: Any, sql: str, *rest: Any) -> Any:
        queries.append(sql)
        return execute(sql, *rest)

    work(nullcontext)  # Fills the caches.
    work(lambda: connection.execute_wrapper(note))
    return len(queries)


def measure(study: Study, repeats: int) -> Iterator[Result]:
    diaries = Ours(study, diary_of(FEW)), Ours(study, diary_of(MANY))
    for name in ("open", "change", "first_save", "check"):
        few, many = (_count(getattr(diary, name)) for diary in diaries)
        yield Result(
            f"Queries: {name.replace('_', ' ')}",
            f"{many} at {MANY} events",
            f"{few} at {FEW} events",
            "the same",
            few == many,
        )
