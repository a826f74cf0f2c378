"""What a participant's pages must not miss while they are open."""

from typing import Any

from django.db.models import Q, QuerySet

from uitn.audit.models import TrailEntry
from uitn.pages.wording import changes_shown
from uitn.records import history, participant_trail
from uitn.records.seals import lock_over
from uitn.records.visibility import visible_records
from uitn.registry.models import Account, Participant
from uitn.web.meanwhile import Opened


def changes_to(participant: Participant, *keys: str) -> QuerySet[TrailEntry]:
    """The acts that changed her ID, or one of these values."""
    touching = Q(*(Q(patterns__contains=f" {k} ") for k in ("study_id", *keys)), _connector=Q.OR)
    hers = TrailEntry.objects.filter(subject=participant_trail.SUBJECT, subject_id=participant.pk)
    return hers.filter(touching).exclude(action__in=participant_trail.REMARKS)


def acts_on_forms(
    user: Account, participant: Participant, *actions: str, **which: str
) -> QuerySet[TrailEntry]:
    """Those of these acts that were on a form of hers that the user may see."""
    records = visible_records(user).filter(participant=participant, **which)
    ids = [str(pk) for pk in records.values_list("pk", flat=True)]
    return TrailEntry.objects.filter(
        subject=history.SUBJECT, subject_id__in=ids, action__in=actions
    )


def page_context(participant: Participant, opened: Opened) -> dict[str, Any]:
    own = (entry for entry in opened.missed if entry.subject == participant_trail.SUBJECT)
    return {
        "participant": participant,
        "lock": lock_over(participant),
        "opened": opened,
        "missed_changes": [(entry, changes_shown(entry.changes)) for entry in own],
    }
