"""Keep each tab's typing on the server."""

import json
from collections.abc import Mapping

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from uitn.entry.models import Draft
from uitn.entry.tickets import Ticket
from uitn.records.visibility import visible_participants, visible_records
from uitn.registry.models import Account

# A page's own post is the last word of its tab, and outranks a background save still under way.
LAST_REVISION = 10**9


def drafts_of(user: Account) -> QuerySet[Draft]:
    shown = Q(record=None) | Q(record__in=visible_records(user).values("pk"))
    drafts = user.drafts.filter(shown, participant__in=visible_participants(user))
    return drafts.select_related("participant").defer("fields_json")


def _inherited(ticket: Ticket) -> QuerySet[Draft]:
    """The draft that the page was opened on, unless its tab has written to it since."""
    if ticket.opened_on is None:
        return Draft.objects.none()
    return Draft.objects.filter(pk=ticket.opened_on, revision=ticket.opened_revision)


def keep(ticket: Ticket, fields: Mapping[str, str], revision: int) -> None:
    """Store a tab's typing.

    Each tab writes only a draft of its own, so no tab can overwrite another's typing. The draft
    that a page was opened on is dropped once the page's own holds all of it.
    """
    content = {
        "fields_json": json.dumps(fields),
        "revision": revision,
        "updated_at": timezone.now(),
    }
    # An older request that arrives late must not replace a newer one.
    if Draft.objects.filter(pk=ticket.tab, revision__lte=revision).update(**content):
        return
    draft = Draft(
        id=ticket.tab,
        user_id=ticket.user_pk,
        participant_id=ticket.participant_pk,
        form=ticket.form,
        route=ticket.route,
        record=ticket.record,
        **content,
    )
    with transaction.atomic():
        Draft.objects.bulk_create([draft], ignore_conflicts=True)
        _inherited(ticket).delete()


def has_rival(ticket: Ticket) -> bool:
    """Whether another tab has a draft of the same form."""
    # Compared here: a user has few drafts, and each condition costs every live check time.
    hers = Draft.objects.filter(user=ticket.user_pk).order_by()
    own = (ticket.participant_pk, ticket.form, ticket.route, ticket.record)
    return any(
        (participant, form, route, record and str(record)) == own and str(tab) != ticket.tab
        for tab, participant, form, route, record in hers.values_list(
            "id", "participant", "form", "route", "record"
        )
    )


def discard(ticket: Ticket) -> None:
    (Draft.objects.filter(pk=ticket.tab) | _inherited(ticket)).delete()
