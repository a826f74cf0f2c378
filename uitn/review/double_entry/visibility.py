"""A user sees the second entries of the forms that she may see, and knows which she is to key."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from uitn.records.visibility import visible_records, visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.double_entry.models import SecondEntry, State


def visible_second_entries(user: Account) -> QuerySet[SecondEntry]:
    return SecondEntry.objects.filter(Exists(visible_records(user).filter(pk=OuterRef("record"))))


def named_for(user: Account) -> QuerySet[SecondEntry]:
    """Their forms may be hidden from her: show only whose each is, and who keyed it when."""
    sites = visible_sites(user, Right.KEY)
    hers = SecondEntry.objects.filter(keyer=user, record__participant__site__in=sites)
    return hers.select_related("record__participant__site", "record__created_by")


def keyer_gone() -> Q:
    """Whether it waits on someone who can no longer key at its participant's site."""
    at_site = Q(is_coordinator=True, sites=OuterRef("record__participant__site"))
    able = Account.objects.filter(
        at_site | Q(is_data_manager=True), pk=OuterRef("keyer"), is_active=True
    )
    return Q(~Exists(able), state=State.WAITING)
