"""A participant in the trail."""

from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import QuerySet

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.registry.models import Participant

SUBJECT = "participant"
ID_CORRECTED = "ID corrected"
# Its one change has the form's code as key, the record's id as old and the new holder's ID as new.
FORM_MOVED = "form moved away"
RANDOMIZED_ANYWAY = "randomized while not shown as eligible"
REMARKS = (FORM_MOVED, RANDOMIZED_ANYWAY)  # Their changes are not to her own values.
NOT_DONE = "not done"  # the value, under a form's code, while it is marked so

# Each gets every entry that `log` appends, before it commits.
followers: list[Callable[[trail.Act, Participant, TrailEntry], None]] = []


def described(participant: Participant) -> dict[str, Any]:
    """All that the trail follows of her, as plain values."""
    earlier = participant.screened_before_as
    return {
        "study_id": participant.study_id,
        "trial": str(participant.trial),
        "site": participant.site.code,
        "screened_before_as": earlier.study_id if earlier else None,
        **participant.facts.as_data(),
    }


def subject_of(participant: Participant) -> trail.Subject:
    return trail.Subject(SUBJECT, participant.pk, participant.study_id, participant.pk)


def log(
    act: trail.Act,
    action: str,
    participant: Participant,
    before: Mapping[str, Any],
    after: Mapping[str, Any],
) -> bool:
    """Append the differences, if there are any."""
    if changes := trail.changes_between(before, after):
        entry = trail.append(act, action, subject_of(participant), changes)
        for follow in followers:
            follow(act, participant, entry)
    return bool(changes)


def once_known_as(study_id: str, among: QuerySet[Participant]) -> QuerySet[Participant]:
    """Those who had this ID until it was corrected."""
    corrections = TrailEntry.objects.filter(
        subject=SUBJECT, action=ID_CORRECTED, participant_pk__in=among.values("pk")
    )
    holders = [
        entry.participant_pk
        for entry in corrections
        if entry.participant_pk
        and any((change.key, change.old) == ("study_id", study_id) for change in entry.changes)
    ]
    return among.filter(pk__in=holders).order_by("study_id")
