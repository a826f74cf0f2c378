"""A participant in the trail."""

from collections.abc import Mapping
from typing import Any

from uitn.audit import trail
from uitn.registry.models import Participant

SUBJECT = "participant"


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


def log(
    act: trail.Act,
    action: str,
    participant: Participant,
    before: Mapping[str, Any],
    after: Mapping[str, Any],
) -> bool:
    """Append the differences, if there are any."""
    if changes := trail.changes_between(before, after):
        subject = trail.Subject(SUBJECT, participant.pk, participant.study_id, participant.pk)
        trail.append(act, action, subject, changes)
    return bool(changes)
