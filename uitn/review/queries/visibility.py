"""A user sees the queries of the forms that she may see."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from uitn.records.seals import Lock, covering
from uitn.records.states import Status
from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.review.queries.models import Query


def visible_queries(user: Account) -> QuerySet[Query]:
    # Not `record__in`, which would list every form of the study before the first page.
    return Query.objects.filter(Exists(visible_records(user).filter(pk=OuterRef("record"))))


def under_lock() -> Q:
    """Whether a lock on its form, its participant or the study has made a query read-only."""
    locks = Lock.objects.filter(covering(OuterRef("record__participant")))
    return Q(Exists(locks)) | Q(record__status=Status.LOCKED)
