from datetime import datetime, time, timedelta

import time_machine
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from uitn.api.models import Token
from uitn.audit.models import TrailEntry


def test_a_token_works_through_its_last_day(study, client_of):
    today, page = timezone.localdate(), reverse("tokens")
    typed = {"name": "Report", "last_day": f"{today:%m/%d/%Y}"}
    secret = client_of(study.manager).post(page, typed).context["secret"]
    assert f"last day {typed['last_day']}" in TrailEntry.objects.latest("pk").changes[0].new
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    midnight = timezone.make_aware(datetime.combine(today + timedelta(1), time()))
    for seconds, status in ((-1, 200), (0, 401)):
        with time_machine.travel(midnight.timestamp() + seconds, tick=False):
            assert program.get("/api/me").status_code == status
            assert ("expired" in client_of(study.manager).get(page).text) == (status == 401)


def test_a_last_day_that_has_passed_or_is_no_date_is_refused(study, client_of):
    client = client_of(study.manager)
    for typed, said in (("01/01/2020", "01/01/2020 has passed"), ("soon", "is not a date")):
        assert said in client.post(reverse("tokens"), {"name": "Report", "last_day": typed}).text
    assert not Token.objects.exists()
