"""The data-quality report and the missing values, in a study and in one ten times its size."""

from collections.abc import Iterator

from django.test import Client

from benchmarks.cloning import study_of, using
from benchmarks.harness import Meter, Result, Work, expect, medians
from tests.study import Study
from uitn.garbage import tune_collector
from uitn.registry.models import Account

_SMALL, _TIMES, _LIMIT, _MOST_REPEATS = 100, 10, 12, 5
_ADDRESSES = {
    "Data-quality page": "/reports/quality/?trial=BE-DRI",
    "Data-quality PDF": "/reports/quality/?trial=BE-DRI&format=pdf",
    "Missing values": "/reports/missing-values/",
}


def _opening(address: str, size: int) -> Work:
    client = Client(headers={"host": "127.0.0.1"})
    with using(study_of(size)):
        client.force_login(Account.objects.get(username="manager"))

    def work(meter: Meter) -> None:
        with using(study_of(size)), meter():
            response = client.get(address)
        expect(response.status_code == 200, f"{address} to open")

    return work


def measure(study: Study, repeats: int) -> Iterator[Result]:
    tune_collector()  # as in the server
    for name, address in _ADDRESSES.items():
        works = {str(size): _opening(address, size) for size in (_SMALL, _SMALL * _TIMES)}
        small, big = medians(works, min(repeats, _MOST_REPEATS)).values()
        yield Result(
            name,
            f"{big:,.0f} ms at {_SMALL * _TIMES:,}",
            f"{small:,.0f} ms at {_SMALL:,}, {big / small:.1f}×",
            f"{_LIMIT}× at most",
            big <= _LIMIT * small,
        )
