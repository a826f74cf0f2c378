import csv
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests import documents
from tests.factories import CertificationFactory, certified_staff
from uitn.registry.holding import holding
from uitn.registry.models import Certification

URL = "/reports/certifications/"
HERE = {"J-D", "MAB", "KLT", "NEW"}


@pytest.mark.parametrize(
    ("periods", "state"),
    [
        ([], "none"),
        ([(1, None, None)], "none"),
        ([(0, None, None)], "held"),
        ([(-9, 61, None)], "held"),
        ([(-9, 60, None)], "expiring"),
        ([(-9, 0, None)], "expiring"),
        ([(-9, -1, None)], "expired"),
        ([(-9, 5, None), (6, 400, None)], "held"),
        ([(-9, 5, None), (7, 400, None)], "expiring"),
        ([(-9, None, 1)], "expiring"),
        ([(-9, None, 0)], "withdrawn"),
        ([(-9, None, -9)], "withdrawn"),
        ([(-90, None, -50), (-9, -1, None)], "expired"),
    ],
)
def test_where_she_stands(periods, state):
    today, names = date(2020, 1, 1), ("first_day", "last_day", "withdrawn_from")
    days = [[None if n is None else today + timedelta(n) for n in each] for each in periods]
    held = [Certification(**dict(zip(names, each, strict=True))) for each in days]
    assert holding(held, today).state == state


def listed(client, **query):
    return {staff.initials for staff in client.get(URL, query).context["page"].rows}


def test_who_sees_whom(study, client_of):
    certified_staff("FAR", study.other_site)
    admin, manager, stranger = map(client_of, (study.admin, study.manager, study.stranger))
    assert listed(admin) == listed(manager) == HERE | {"FAR"}
    assert listed(stranger) == listed(admin, site="02") == {"FAR"}
    assert listed(client_of(study.investigator)) == HERE
    assert listed(manager, participant=documents.SISTER_ID) == HERE
    for outsider in (admin, stranger):
        assert outsider.get(URL, {"participant": documents.SISTER_ID}).status_code == 404
    assert URL in admin.get("/").text
    assert [report.slug for report in admin.get(URL).context["reports"]] == ["certifications"]


def test_filters_and_the_file(study, client_of):
    client, soon = client_of(study.admin), timezone.localdate() + timedelta(10)
    CertificationFactory(staff=study.staff["NEW"], last_day=soon)
    assert listed(client, state="expiring") == {"NEW"}
    assert listed(client, state="expiring", certification="stress") == set()
    assert listed(client, certification="stress") == HERE - {"NEW"}
    assert "Choose one from the list" in client.get(URL, {"state": "\0"}).text
    file = client.get(URL, {"state": "expiring", "format": "csv"}).getvalue().decode("utf-8-sig")
    (row,) = csv.DictReader(file.splitlines())
    assert (row["Bladder Diary"], row["Bladder Diary date"]) == ("expiring", soon.isoformat())


def test_it_takes_a_constant_number_of_queries(study, client_of):
    client, counts = client_of(study.manager), []
    for initials in ("AAA", "BBB", "CCC"):
        certified_staff(initials, study.site)
        with CaptureQueriesContext(connection) as made:
            client.get(URL, {"state": "held"})
        counts.append(len(made))
    assert counts[1] == counts[2]
