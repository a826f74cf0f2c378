"""Where someone stands with one certification on a day, across all her periods of it."""

from collections.abc import Iterable, Iterator
from copy import copy
from datetime import date
from typing import NamedTuple

from django.db import models

from uitn.registry.models import Certification
from uitn.registry.models.staff import until_leaving

EXPIRING_DAYS = 60


class Hold(models.TextChoices):
    HELD = "held"
    EXPIRING = "expiring", f"Expiring within {EXPIRING_DAYS} days"
    EXPIRED = "expired"
    WITHDRAWN = "withdrawn"
    NONE = "none"


class Holding(NamedTuple):
    state: Hold
    day: date | None = None  # its last day; or, if withdrawn or yet to begin, the first such day


def _cut_short(periods: Iterable[Certification], leaving: date | None) -> Iterator[Certification]:
    for period in map(copy, periods):
        if period.first_day <= (leaving or date.max):
            period.last_day = until_leaving(period.last_day, leaving)
            yield period


def holding(
    certifications: Iterable[Certification], today: date, leaving_date: date | None = None
) -> Holding:
    periods = sorted(_cut_short(certifications, leaving_date), key=lambda each: each.first_day)
    reach: date | None = None
    for period in periods:
        until = period.counts_until or date.max
        # A renewal that leaves no gap carries on the period before it.
        joins = period.first_day <= today or (reach and (period.first_day - reach).days <= 1)
        if joins and until >= max(today, period.first_day):
            reach = max(until, reach or until)
    if reach == date.max:
        return Holding(Hold.HELD)
    if reach:
        return Holding(Hold.EXPIRING if (reach - today).days <= EXPIRING_DAYS else Hold.HELD, reach)
    if begun := [period for period in periods if period.first_day <= today]:
        last = max(begun, key=lambda each: max(each.first_day, each.counts_until or today))
        if last.withdrawn_from and last.withdrawn_from <= (last.last_day or date.max):
            return Holding(Hold.WITHDRAWN, last.withdrawn_from)
        return Holding(Hold.EXPIRED, last.last_day)
    coming = (
        each.first_day for each in periods if each.first_day <= (each.counts_until or date.max)
    )
    return Holding(Hold.NONE, next(coming, None))
