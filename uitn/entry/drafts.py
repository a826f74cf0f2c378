"""Keep each tab's typing on the server."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.entry.tickets import GOOD_FOR, Ticket
from uitn.records.models import Record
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
    _write(ticket, revision, fields_json=json.dumps(fields), ended=False)


def end(ticket: Ticket, revision: int, saved_at: datetime | None = None) -> None:
    """The typing up to that revision is saved, or discarded. Only later typing is a draft again."""
    saved = {"saved_at": saved_at} if saved_at else {}
    if not _write(ticket, revision, fields_json="{}", ended=True, **saved) and saved_at:
        # Her later typing may have overtaken the save.
        Draft.objects.filter(pk=ticket.tab).update(saved_at=saved_at)


def _write(ticket: Ticket, revision: int, **content: Any) -> bool:
    """Says whether it replaced an earlier revision."""
    content |= {"revision": revision, "updated_at": timezone.now()}
    # An older request that arrives late must not replace a newer one.
    if Draft.with_ended.filter(pk=ticket.tab, revision__lte=revision).update(**content):
        return True
    draft = Draft(
        id=ticket.tab,
        user_id=ticket.user_pk,
        participant_id=ticket.participant_pk,
        form=ticket.form,
        route=ticket.route,
        record=ticket.record,
        **content,
    )
    with transaction.atomic(savepoint=False):
        Draft.objects.bulk_create([draft], ignore_conflicts=True)
        # Ended, not deleted: its own tab may still be open, and need to know of its last save.
        _inherited(ticket).update(fields_json="{}", ended=True)
    return False


def last_saved(tab: str | UUID) -> datetime | None:
    return Draft.with_ended.filter(pk=tab).values_list("saved_at", flat=True).first()


def ticket_of(draft: Draft) -> Ticket:
    record = str(draft.record) if draft.record else None
    return Ticket(
        draft.user_id, draft.participant_id, draft.form, draft.route, record, str(draft.pk)
    )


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
    end(ticket, LAST_REVISION)


def hand_over(draft: Draft, taker: Account) -> None:
    """Under a new id, so that no tab of its former owner can write to it. Call while writing."""
    old = Draft.objects.filter(pk=draft.pk)
    if (handed := old.select_for_update().first()) is None:
        return
    handed.handed_from_id = handed.handed_from_id or handed.user_id
    handed.pk, handed.user, handed.saved_at = uuid4(), taker, None
    handed.save(force_insert=True)
    old.update(fields_json="{}", ended=True)


def follow_move(act: Act, record: Record, entry: TrailEntry) -> None:
    if entry.action == "moved":
        Draft.with_ended.filter(record=record.pk).update(participant=record.participant)


def forget_ended(user: Account, **_: object) -> None:
    """Those whose tickets have run out, so that no request of theirs can come."""
    old = Draft.with_ended.filter(user=user, updated_at__lt=timezone.now() - GOOD_FOR)
    old.filter(ended=True).delete()
