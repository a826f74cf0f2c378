"""A user sees the queries of the forms that she may see."""

from django.db.models import Exists, OuterRef, QuerySet

from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.review.queries.models import Query


def visible_queries(user: Account) -> QuerySet[Query]:
    # Not `record__in`, which would list every form of the study before the first page.
    return Query.objects.filter(Exists(visible_records(user).filter(pk=OuterRef("record"))))
