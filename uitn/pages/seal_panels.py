"""The home page's panels on signatures and locks."""

from django.db.models import Count, Q

from uitn.audit.models import TrailEntry
from uitn.pages.panels import ROWS, Context
from uitn.records.locking import STUDY
from uitn.records.seals import Lock
from uitn.records.signing import awaiting_signature
from uitn.records.states import Status
from uitn.records.visibility import visible_participants, visible_records
from uitn.registry.models import Account
from uitn.web.excerpts import excerpt


def forms_to_sign(user: Account) -> Context:
    waiting = awaiting_signature(user).select_related("participant", "updated_by")
    return excerpt("records", waiting.order_by("updated_at", "id"), 2 * ROWS)


def locks(user: Account) -> Context:
    statuses = (Status.SIGNED, Status.LOCKED)
    sealed = visible_records(user).filter(status__in=statuses)
    acts = TrailEntry.objects.filter(subject=STUDY.kind, subject_id=str(STUDY.id))
    hers = Lock.objects.filter(participant__in=visible_participants(user))
    return {
        **sealed.aggregate(**{s.value: Count("pk", filter=Q(status=s)) for s in statuses}),
        **excerpt("latest", hers.select_related("participant").order_by("-locked_at", "-id")),
        "participants": hers.count(),
        "acts": acts.select_related("user").order_by("-id"),
    }
