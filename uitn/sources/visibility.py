"""A user sees the source documents of the forms that she may see, or is to key again."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from uitn.records.models import Record
from uitn.records.visibility import hidden_records, visible_sites
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.sources.models import SourceDocument


def visible_documents(user: Account) -> QuerySet[SourceDocument]:
    """With the withdrawn ones and their reasons, so none of a form that is hidden from her."""
    sites, hidden = visible_sites(user, Right.SEE_SOURCES), hidden_records(user)
    keyed = Q(record__participant__site__in=sites) & ~Q(record__in=hidden.values("pk"))
    of_hidden = hidden.filter(participant=OuterRef("waiting_under"), form=OuterRef("form"))
    return SourceDocument.objects.filter(
        keyed | Q(~Exists(of_hidden), waiting_under__site__in=sites)
    )


def readable_documents(user: Account) -> QuerySet[SourceDocument]:
    """Those whose pages she may look at. A second keyer has the paper, and nothing else of it."""
    seen = Q(Exists(visible_documents(user).filter(pk=OuterRef("pk"))))
    if not user.may(Right.MANAGE):  # It may have been withdrawn because it shows a name.
        seen &= Q(withdrawn_at=None)
    sites = visible_sites(user, Right.KEY)
    to_key = Q(record__blindfold__user=user, record__participant__site__in=sites, withdrawn_at=None)
    return SourceDocument.objects.filter(seen | to_key)


def readable_among(user: Account, which: Q) -> QuerySet[SourceDocument]:
    """Many forms have no document, and it is quicker to learn that than to ask what she may see."""
    if not SourceDocument.objects.filter(which).exists():
        return SourceDocument.objects.none()
    return readable_documents(user).filter(which)


def belonging(record: Record | None, participant: Participant | None = None, form: str = "") -> Q:
    """Those of a stored form; or, with none, those that wait for her next copy of a form."""
    return Q(record=record) if record else Q(record=None, waiting_under=participant, form=form)
