"""The stored forms, with how long each took to be keyed."""

from datetime import timedelta
from typing import Any

from django.db.models import DurationField, Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet
from django.db.models.functions import TruncDate

from uitn.records.models import Record
from uitn.records.seals import Signature
from uitn.records.states import FINISHED, Status
from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.review.reports.base import Chosen, Column, Report
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import Choice, TrialFilters, matching

UNSIGNED = "unsigned"
# Each band's label, and its first and last day.
DELAYS: dict[str, tuple[str, int | None, int | None]] = {
    "before": ("Before visit", None, -1),
    "0": ("Same day", 0, 0),
    "1-3": ("1–3 days", 1, 3),
    "4-7": ("4–7 days", 4, 7),
    "8-14": ("8–14 days", 8, 14),
    "15-30": ("15–30 days", 15, 30),
    "over-30": ("Over 30 days", 31, None),
}


def lacks_signature() -> Q:
    """A form can be locked unsigned, so its status does not tell."""
    standing = Signature.objects.filter(record=OuterRef("pk"), voided_at=None)
    return Q(~Exists(standing), status__in=FINISHED)


def with_delay(records: QuerySet[Record]) -> QuerySet[Any]:
    """`delay` runs from the date of the activity to the day of the first save."""
    days = TruncDate("created_at") - F("activity_on")
    return records.annotate(delay=ExpressionWrapper(days, DurationField()))


def _days(count: int | None) -> timedelta | None:
    return None if count is None else timedelta(count)


class KeyedFilters(TrialFilters):
    status = Choice([*Status.choices, (UNSIGNED, "Lacks a signature")], blank="All but voided")
    delay = Choice((band, words[0]) for band, words in DELAYS.items())
    delay.label = "Days to entry"


class KeyedForms(Report[Record]):
    slug = "keyed-forms"
    title = "Forms"
    purpose = "Every stored form, the last changed first."
    filters = KeyedFilters
    columns: tuple[Column[Any], ...] = (
        *whose(lambda form: form.participant),
        Column("Form", lambda form: form.form, link=Record.get_absolute_url),
        Column("Status", lambda form: form.status, style="tag"),
        Column("Dated", lambda form: form.activity_on),
        Column("First saved", lambda form: form.created_at),
        Column(
            "Days to entry", lambda f: None if f.delay is None else f.delay.days, style="number"
        ),
        Column("Last changed", lambda form: form.updated_at),
        Column("By", lambda form: form.updated_by),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Record]:
        _, first, last = DELAYS.get(chosen["delay"], ("", None, None))
        wanted = matching(
            participant__study_id=chosen["participant"],
            participant__site__code=chosen["site"],
            participant__trial=chosen.get("trial"),
            form=chosen["form"],
            delay__gte=_days(first),
            delay__lte=_days(last),
        )
        # Given her sites in a join, SQLite sorts all their forms instead of reading 50 in order.
        visible = Exists(visible_records(user).filter(pk=OuterRef("pk")))
        found = with_delay(Record.objects.filter(visible)).filter(wanted)
        if chosen["status"] == UNSIGNED:
            found = found.filter(lacks_signature())
        elif chosen["status"]:
            found = found.filter(status=chosen["status"])
        else:
            found = found.exclude(status=Status.VOIDED)
        return found.select_related("participant__site", "updated_by").order_by("-updated_at", "id")
