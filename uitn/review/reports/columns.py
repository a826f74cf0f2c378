"""The columns that say whose a row is."""

from collections.abc import Callable

from uitn.registry.models import Participant
from uitn.review.reports.base import Column, M


def whose(her: Callable[[M], Participant]) -> tuple[Column[M], ...]:
    return (
        Column("Site", lambda row: her(row).site.code),
        Column(
            "Participant",
            lambda row: her(row).study_id,
            link=lambda row: her(row).get_absolute_url(),
        ),
    )
