"""A user sees the second entries of the forms that she may see, and knows which she is to key."""

from django.db.models import Exists, OuterRef, QuerySet

from uitn.records.visibility import visible_records, visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.double_entry.models import SecondEntry


def visible_second_entries(user: Account) -> QuerySet[SecondEntry]:
    return SecondEntry.objects.filter(Exists(visible_records(user).filter(pk=OuterRef("record"))))


def named_for(user: Account) -> QuerySet[SecondEntry]:
    """Their forms may be hidden from her: show only whose each is, and who keyed it when."""
    sites = visible_sites(user, Right.KEY)
    hers = SecondEntry.objects.filter(keyer=user, record__participant__site__in=sites)
    return hers.select_related("record__participant__site", "record__created_by")
