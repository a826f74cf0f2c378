"""A user sees the audits of the forms that she may see, and the samples of her sites."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from uitn.monitoring.models import TO_DO, Audit, Sample
from uitn.records.models import Record
from uitn.records.seals import stopped
from uitn.records.states import TRANSITIONS, Status, Step
from uitn.records.visibility import visible_records, visible_sites
from uitn.registry.models import Account

AUDITABLE = tuple(TRANSITIONS[Step.AUDIT])
IN_ORDER = ("sample", "record__participant__study_id", "record__form", "record__created_at", "pk")


def visible_audits(user: Account) -> QuerySet[Audit]:
    return Audit.objects.filter(Exists(visible_records(user).filter(pk=OuterRef("record"))))


def counted_audits(forms: QuerySet[Record]) -> QuerySet[Audit]:
    """Those of some visible forms that count in a rate of errors: marked, and not voided."""
    return Audit.objects.filter(record__in=forms.exclude(status=Status.VOIDED), marks__gt=0)


def visible_samples(user: Account) -> QuerySet[Sample]:
    return Sample.objects.filter(site__in=visible_sites(user))


def under_lock() -> Exists:
    return stopped("record__participant", Step.AUDIT)


def locked_audits(user: Account) -> QuerySet[Audit]:
    return visible_audits(user).filter(under_lock() | Q(record__status=Status.LOCKED))


def to_audit(user: Account) -> QuerySet[Audit]:
    """Those that need a mark and can be given one."""
    found = visible_audits(user).filter(~under_lock(), state__in=TO_DO)
    found = found.filter(record__status__in=AUDITABLE)
    return found.select_related("record__participant").order_by(*IN_ORDER)


def within(trial: str, first: date | None, last: date | None) -> Q:
    """Whether a form is of a trial, and dated in a period.

    One with no date goes by the day on which it was keyed.
    """
    wanted = Q(participant__trial=trial) if trial else Q()
    for bound, day in (("gte", first), ("lte", last)):
        if day:
            undated = {"activity_on": None, f"created_at__date__{bound}": day}
            wanted &= Q(**{f"activity_on__{bound}": day}) | Q(**undated)
    return wanted
