"""The first page of each report, in a study of 1,000 participants and in one of 10,000."""

from collections.abc import Iterator

from django.test import Client
from django.urls import reverse

from benchmarks.cloning import study_of, using
from benchmarks.harness import Meter, Result, Work, expect, medians
from tests.study import Study
from uitn.registry.models import Account
from uitn.review.reports import REPORTS

SMALL, BIG = 1_000, 10_000
FIRST_PAGE_LIMIT = 2
TOTALS = ("screening-totals", "difference-rates", "dashboard")


def _opening(route: str, username: str, size: int) -> Work:
    client = Client(headers={"host": "127.0.0.1"})
    with using(study_of(size)):
        client.force_login(Account.objects.get(username=username))

    def work(meter: Meter) -> None:
        with using(study_of(size)), meter():
            response = client.get(reverse(route))
        expect(response.status_code == 200, f"{route} to open for {username}")

    return work


def measure(study: Study, repeats: int) -> Iterator[Result]:
    for user in (study.manager, study.coordinator):  # The demo has accounts of the same names.
        limits = {report.slug: FIRST_PAGE_LIMIT for report in REPORTS if user.may(report.right)}
        limits["audit"] = FIRST_PAGE_LIMIT
        for route, limit in (limits | dict.fromkeys(TOTALS, BIG // SMALL)).items():
            works = {str(size): _opening(route, user.username, size) for size in (SMALL, BIG)}
            small, big = medians(works, repeats).values()
            yield Result(
                f"{route}, as {user.username}",
                f"{big:.1f} ms at {BIG:,}",
                f"{small:.1f} ms at {SMALL:,}, {big / small:.1f}×",
                f"{limit}× at most",
                big <= limit * small,
            )
