"""Every query for clinical data starts here, from what one user may see."""

from django.db.models import Q, QuerySet

from uitn.records.models import Record, StoredFinding
from uitn.registry.models import Account, Participant, Site
from uitn.registry.roles import Right


def _at_own_sites(user: Account, site: str, right: Right = Right.SEE) -> Q:
    if user.may_everywhere(right):
        return Q()
    return Q(**{f"{site}__in": user.site_ids if user.may(right) else ()})


def _shows_record(user: Account, path: str = "") -> Q:
    """Whether the record at the end of a lookup path may be seen."""
    return _at_own_sites(user, f"{path}participant__site")


def visible_sites(user: Account, right: Right = Right.SEE) -> QuerySet[Site]:
    return Site.objects.filter(_at_own_sites(user, "pk", right))


def visible_participants(user: Account) -> QuerySet[Participant]:
    return Participant.objects.filter(_at_own_sites(user, "site"))


def visible_records(user: Account) -> QuerySet[Record]:
    return Record.objects.filter(_shows_record(user))


def visible_findings(user: Account) -> QuerySet[StoredFinding]:
    return StoredFinding.objects.filter(_shows_record(user, "record__"))
