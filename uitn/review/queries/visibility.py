"""A user sees the queries of the forms, and of the participants, that she may see."""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from uitn.records.seals import stopped
from uitn.records.states import Status, Step
from uitn.records.visibility import visible_records, visible_unblinded
from uitn.registry.models import Account
from uitn.review.queries.models import Query
from uitn.review.queries.states import QueryState

# What `Query.whose` and `Query.form` read, for `select_related`.
WHOSE = ("record__participant__site", "participant__site")


def visible_queries(user: Account) -> QuerySet[Query]:
    # Not `record__in`, which would list every form of the study before the first page.
    on_form = Exists(visible_records(user).filter(pk=OuterRef("record")))
    on_none = Exists(visible_unblinded(user).filter(pk=OuterRef("participant")))
    return Query.objects.filter(on_form | on_none)


def under_lock() -> Q:
    """Whether a lock on its form, or over its participant, has made a query read-only."""
    hers = Q(stopped("record__participant", Step.QUERY)) | Q(stopped("participant", Step.QUERY))
    locked_form = Q(record__isnull=False, record__status=Status.LOCKED)
    return hers | locked_form


def overdue() -> Q:
    """The condition of `Query.overdue`."""
    return Q(state=QueryState.OPEN, due_on__lt=timezone.localdate())


def about(study_id: str | None, site: str | None, form: str | None, trial: str | None = None) -> Q:
    """Narrows queries, on a form or on none, by those of these that are given."""
    wanted = Q()
    for name, value in (("study_id", study_id), ("site__code", site), ("trial", trial)):
        lookup = f"participant__{name}"
        if value:
            wanted &= Q(**{f"record__{lookup}": value}) | Q(**{lookup: value})
    return wanted & (Q(record__form=form) | Q(topic=form)) if form else wanted
