"""Second entries, blindfolds and shares, as `uitn verify` compares them with the trail."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from uitn.audit.models import TrailEntry
from uitn.records.history import Cells
from uitn.records.models import Blindfold, Record
from uitn.records.verifiable import UNLOGGED, Kind, Single, plain
from uitn.review.double_entry.choosing import RULINGS, SHARES, SUBJECT, TYPING, described, shares
from uitn.review.double_entry.models import UNSETTLED, SecondEntry, State

_BLINDFOLD = "the blindfold"
_TIMES = ("chosen_at", "keyed_at", "closed_at")


def _cells(copies: list[dict[str, Any]]) -> Cells:
    return plain(
        {
            f"second entry {number}'s {key}": value
            for number, values in enumerate(copies, 1)
            for key, value in values.items()
        }
    )


class SecondEntries(Kind):
    """Those of one form, in order, and whom the form is kept from."""

    plural, subject, model = "forms keyed twice", SUBJECT, Record

    def rows(self) -> QuerySet[Record]:
        chosen = Exists(SecondEntry.objects.filter(record=OuterRef("pk")))
        blind = Exists(Blindfold.objects.filter(record=OuterRef("pk")))
        return Record.objects.filter(chosen | blind)

    def name(self, pk: object, called: str = "") -> str:
        return f"The double entry of form {pk}"

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        copies = defaultdict(list)
        for entry in (
            SecondEntry.objects.filter(record__in=pks).select_related("keyer").order_by("id")
        ):
            times = {name: at.isoformat() for name in _TIMES if (at := getattr(entry, name))}
            copies[entry.record_id].append(described(entry) | times)
        blind = dict(
            Blindfold.objects.filter(record__in=pks).values_list("record", "user__username")
        )
        return {pk: _cells(copies[pk]) | plain({_BLINDFOLD: blind.get(pk)}) for pk in pks}

    @cached_property
    def _renames(self) -> list[tuple[int, str, str]]:
        named = TrailEntry.objects.filter(subject="account", patterns__contains=" username ")
        return [
            (entry.pk, change.old, change.new)
            for entry in named.order_by("id")
            for change in entry.changes
            if change.key == "username" and change.old
        ]

    def _today(self, username: str, entry: TrailEntry) -> str:
        for pk, old, new in self._renames:
            if pk > entry.pk and old == username:
                username = new
        return username

    def logged(self, entries: list[TrailEntry]) -> Cells:
        copies: list[dict[str, Any]] = []
        for entry in entries:
            step, at = entry.action.removeprefix(f"{SUBJECT} "), entry.at.isoformat()
            if step in ("chosen", "drawn"):
                copies.append({"chosen_at": at})
            values = copies[-1]
            # Release 1.0.0 logged no checksums. A later one's are among the changes.
            if step == "keyed":
                values |= {"keyed_at": at, TYPING: UNLOGGED}
            elif step == "settled":
                values[RULINGS] = UNLOGGED
            for _, key, _, _, new in entry.changes:
                values[key] = self._today(new, entry) if key == "keyer" else new
            if values["state"] not in UNSETTLED:
                values["closed_at"] = at
        blind = copies[-1]["keyer"] if copies[-1]["state"] == State.WAITING else None
        return _cells(copies) | plain({_BLINDFOLD: blind})


class Shares(Single):
    subject = SHARES

    def stored(self) -> Cells:
        return plain(shares())
