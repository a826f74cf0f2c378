"""What a report may count: all that one user may see or, for a command or a freeze, everything."""

from django.db.models import QuerySet

from uitn.records import visibility
from uitn.records.models import Expectation, Record
from uitn.registry.models import Account, Participant
from uitn.review.queries import visibility as queries
from uitn.review.queries.models import Query


def visible_participants(user: Account | None) -> QuerySet[Participant]:
    return visibility.visible_participants(user) if user else Participant.objects.all()


def visible_records(user: Account | None) -> QuerySet[Record]:
    return visibility.visible_records(user) if user else Record.objects.all()


def visible_expectations(user: Account | None) -> QuerySet[Expectation]:
    return visibility.visible_expectations(user) if user else Expectation.objects.all()


def visible_queries(user: Account | None) -> QuerySet[Query]:
    return queries.visible_queries(user) if user else Query.objects.all()
