"""A participant's eligibility as of today, for filtering and counting in the database."""

from django.db.models import Case, F, Value, When
from django.utils import timezone

from uitn.crf.catalogue import Eligibility
from uitn.records.models import Standing
from uitn.records.visibility import HIDDEN, standing_hidden
from uitn.registry.models import Account


def standing_today(user: Account) -> Case:
    """`Standing.today` of each participant in a query, unless it is hidden from this user."""
    return Case(
        When(standing_hidden(user), then=Value(HIDDEN)),
        When(
            Standing.expired_by(timezone.localdate(), "standing__")
            | Standing.in_doubt("standing__"),
            then=Value(Eligibility.UNDETERMINED.value),
        ),
        default=F("standing__eligibility"),
    )
