"""Which forms are keyed twice, and by whom."""

import hashlib
import json
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from django.db.models import Q, QuerySet

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.entry.drafts import hand_over
from uitn.entry.models import Draft
from uitn.records import history, states
from uitn.records.acts import actor, check_unlocked, reread
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Blindfold, Record, touch
from uitn.records.states import Status, Step
from uitn.records.visibility import require_sight
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.double_entry.models import (
    EVERY_FORM,
    KEYING_ROUTE,
    UNKEYED,
    UNSETTLED,
    SecondEntry,
    Share,
    State,
)

SUBJECT = "second entry"
TYPING, RULINGS = "checksum_of_typing", "checksum_of_rulings"
SHARES = trail.Subject("double entry", "shares", "Forms keyed twice")


class Overtaken(Declined):
    """What the user's page showed has changed since she opened it."""


def shares() -> dict[str, int]:
    return dict(Share.objects.values_list("form", "percent"))


def set_shares(
    act: Act, percents: Mapping[str, int], based_on: Mapping[str, int] | None = None
) -> bool:
    """Say how many in a hundred of each form are drawn from now on.

    Given the shares that the user saw, one that has changed since is not overwritten.
    """
    actor(act).require(Right.MANAGE)
    check_reason(act.reason)
    with trail.writing():
        check_unlocked(None)
        stored, seen = shares(), based_on or {}
        percents = {code: new for code, new in percents.items() if new != seen.get(code)}
        if overtaken := [
            f"{code} has been set to {now}%"
            for code, new in percents.items()
            if code in seen and (now := stored.get(code, 0)) not in (seen[code], new)
        ]:
            raise Overtaken(
                f"Nothing was saved: {' and '.join(overtaken)} since you opened this page."
                " Save again if yours should stand."
            )
        changes = trail.changes_between({code: stored.get(code, 0) for code in percents}, percents)
        for change in changes:
            Share.objects.update_or_create(form=change.key, defaults={"percent": change.new})
        if changes:
            trail.append(act, "shares changed", SHARES, changes)
    return bool(changes)


def _checksum(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def described(entry: SecondEntry) -> dict[str, Any]:
    """All that the trail follows of it. What was typed is no study data, so it has a checksum."""
    typing = [entry.document, entry.staff, entry.keyed_against]
    ruled = entry.rulings or (entry.state == State.SETTLED and entry.differences)
    return {
        "state": str(entry.state),
        "keyer": entry.keyer.username if entry.keyer else None,
        **{name: getattr(entry, name) or None for name in SecondEntry.COUNTS},
        TYPING: _checksum(typing) if any(typing) else None,
        RULINGS: _checksum(entry.rulings) if ruled else None,
    }


def store(act: Act, action: str, entry: SecondEntry) -> None:
    """Store a step, with its trail and the blindfold that goes with it. Call while writing."""
    record, old = entry.record, SecondEntry.objects.filter(pk=entry.pk).first()
    if entry.state not in UNSETTLED:
        entry.closed_at = act.at
    entry.save()
    lifted, _ = Blindfold.objects.filter(record=record).delete()
    if lifted:  # Her program's next poll must bring the forms that were hidden from her.
        touch(Record.objects.filter(participant=record.participant_id))
    typed = Draft.objects.filter(route=KEYING_ROUTE, record=record.pk)
    if entry.state == State.WAITING and entry.keyer:
        Blindfold.objects.create(record=record, user=entry.keyer)
        if old and old.keyer and not old.keyer.is_active:  # What she typed blind is not lost.
            for draft in typed.filter(user=old.keyer):
                hand_over(draft, entry.keyer)
            typed = typed.exclude(user=entry.keyer, handed_from__isnull=False)
    typed.delete()
    # Under the form's id, so that whoever may not see the form does not see this either.
    subject = trail.Subject(SUBJECT, record.pk, str(entry), record.participant_id)
    changes = trail.changes_between(described(old) if old else {}, described(entry))
    trail.append(act, f"second entry {action}", subject, changes)


def keyers_for(record: Record) -> QuerySet[Account]:
    """Her site's coordinators and the data managers, but for those who have keyed this form."""
    wrote = history.entries_of(record).filter(action__in=("created", "changed")).exclude(user=None)
    again = record.second_entries.exclude(keyed_at=None)
    here = Account.objects.filter(is_coordinator=True, sites=record.participant.site_id)
    return (
        Account.objects.filter(Q(pk__in=here.values("pk")) | Q(is_data_manager=True))
        .filter(is_active=True)
        .exclude(pk__in=wrote.values("user"))
        .exclude(pk__in=again.values("keyer"))
    )


def _name(entry: SecondEntry, keyer: Account) -> None:
    if not keyers_for(entry.record).filter(pk=keyer.pk).exists():
        raise Declined(
            f"{keyer} cannot key this second entry. It takes a coordinator of the site or a data"
            " manager, who has neither keyed nor changed the form."
        )
    entry.keyer, entry.state = keyer, State.WAITING


def _admit(act: Act, record: Record) -> None:
    participant = reread(act, record.participant_id, Right.MANAGE)
    require_sight(actor(act), participant, record.form)


def check_choosable(record: Record) -> None:
    states.after(record.status, Step.EDIT)
    if not record.finished:
        raise Declined("Only a complete form can be keyed a second time.")
    if record.second_entries.filter(state__in=UNSETTLED).exists():
        raise Declined("This form already has a second entry under way.")


def choose(act: Act, record: Record, keyer: Account | None) -> SecondEntry:
    check_reason(act.reason)
    with trail.writing():
        record = Record.objects.get(pk=record.pk)
        _admit(act, record)
        check_choosable(record)
        entry = SecondEntry(record=record, state=State.UNASSIGNED, chosen_at=act.at)
        if keyer:
            _name(entry, keyer)
        store(act, "chosen", entry)
    return entry


@contextmanager
def managing(act: Act, entry: SecondEntry, *allowed: State) -> Iterator[SecondEntry]:
    """The entry as it is now, if a data manager may act on it in its state."""
    with trail.writing():
        current = SecondEntry.objects.select_related("record__participant").get(pk=entry.pk)
        _admit(act, current.record)
        if current.state not in allowed:
            raise Declined(f"Nothing was changed, since this second entry is {current.state}.")
        yield current


def _check_seen(entry: SecondEntry, seen: str | None) -> None:
    """`seen` is the entry's stamp when the user opened her page."""
    if seen not in (None, entry.stamp):
        news = "has keyed this second entry" if entry.keyed_at else "has been named as the keyer"
        raise Overtaken(
            f"Nothing was changed: {entry.keyer or 'nobody'} {news} since you opened this page."
            " Send it again if you still mean to."
        )


def name_keyer(act: Act, entry: SecondEntry, keyer: Account, seen: str | None = None) -> None:
    check_reason(act.reason)
    with managing(act, entry, *UNKEYED) as current:
        if current.keyer == keyer:
            raise Declined(f"{keyer} is its keyer already.")
        _check_seen(current, seen)
        action = "reassigned" if current.keyer else "assigned"
        _name(current, keyer)
        store(act, action, current)


def cancel(act: Act, entry: SecondEntry, seen: str | None = None) -> None:
    check_reason(act.reason, "canceling a second entry")
    with managing(act, entry, *UNSETTLED) as current:
        _check_seen(current, seen)
        current.state = State.CANCELLED
        store(act, "cancelled", current)


def _completes(entry: TrailEntry) -> bool:
    return any((c.key, c.new) == (history.STATUS, Status.COMPLETE) for c in entry.changes)


def follow(act: Act, record: Record, logged: TrailEntry) -> None:
    """Draw a form, once, when it is first completed. A voided form needs no second entry."""
    if record.status == Status.VOIDED:
        for entry in record.second_entries.filter(state__in=UNSETTLED):
            entry.state = State.CANCELLED
            store(replace(act, reason=f"The form was voided: {act.reason}"), "cancelled", entry)
    elif _completes(logged) and (percent := shares().get(record.form)):
        earlier = history.entries_of(record).filter(pk__lt=logged.pk)
        if not any(map(_completes, earlier)) and secrets.randbelow(EVERY_FORM) < percent:
            reason = f"{percent}% of {record.form} forms are keyed twice."
            entry = SecondEntry(record=record, state=State.UNASSIGNED, chosen_at=act.at)
            store(replace(act, user=None, reason=reason), "drawn", entry)
