"""Participants, locks, sites, staff, certifications and accounts."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q

from uitn.api.models import Token
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Subject
from uitn.records import locking, participant_trail, registering
from uitn.records.history import Cells
from uitn.records.models import NotDone
from uitn.records.seals import Lock
from uitn.records.states import Closure, Step
from uitn.records.verifiable import Kind, Single, deed, deed_of, plain
from uitn.registry.models import Account, Certification, Participant, Site, Staff
from uitn.verifying import batches
from uitn.verifying.comparing import compare_single
from uitn.verifying.report import Report

_LOCKS = {Closure.LOCKED.value: "the lock", Closure.SOFT.value: "the soft lock"}


class Renames:
    """An entry calls a site or a participant by the name of its day."""

    def __init__(self, key: str, **about: str) -> None:
        def read(pks: Sequence[int]) -> list[tuple[int, Any, Any]]:
            return [
                (entry.pk, change.old, change.new)
                for entry in TrailEntry.objects.filter(pk__in=pks).order_by("pk")
                for change in entry.changes
                if change.key == key and change.old
            ]

        self._renames: list[tuple[int, Any, Any]] = [
            rename
            for pks in batches.values_of(TrailEntry.objects.filter(**about))
            for rename in batches.readable(read, pks, lambda pk: (pk, None, None))
        ]

    def today(self, name: str, entry: TrailEntry) -> str:
        for pk, old, new in self._renames:
            if pk > entry.pk and old == name:
                name = new
        return name


def _logged_lock(entries: Sequence[TrailEntry]) -> Cells:
    steps = [entry for entry in entries if entry.action in (*_LOCKS, Step.UNLOCK.value)]
    name = _LOCKS.get(steps[-1].action) if steps else None
    return plain({name: deed_of(steps[-1])}) if name else {}


def _stored_lock(lock: Lock | None) -> Cells:
    return plain({_LOCKS[lock.closure]: deed(lock.locked_by_id, lock.locked_at)}) if lock else {}


class _ScopeLock(Single):
    def __init__(self, subject: Subject, such: Q) -> None:
        self.subject, self._such = subject, such

    def stored(self) -> Cells:
        return _stored_lock(Lock.objects.filter(self._such, participant=None).first())

    def logged(self, entries: list[TrailEntry]) -> Cells:
        return _logged_lock(entries)


def check_study_lock(report: Report) -> None:
    """And the lock of each other scope that has one, or ever had."""
    logged = TrailEntry.objects.filter(subject=locking.SCOPE).order_by("id")
    names = dict(logged.values_list("subject_id", "subject_name"))
    stored = {}
    for pk, site, trial in Lock.objects.filter(participant=None).values_list("pk", "site", "trial"):
        if site or trial:
            stored[locking.scope_key(site, trial)] = pk
    compare_single(_ScopeLock(locking.STUDY, Q(site=None, trial="")), report)
    for key in sorted({*names, *stored}):
        subject = Subject(locking.SCOPE, key, names.get(key, f"Site and trial {key!r}"))
        compare_single(_ScopeLock(subject, Q(pk=stored.get(key))), report)


class Participants(Kind):
    plural, subject, model = "participants", participant_trail.SUBJECT, Participant

    def __init__(self, sites: Renames) -> None:
        ids = Renames("study_id", subject=self.subject, action=participant_trail.ID_CORRECTED)
        self.renamed = {"site": sites, "screened_before_as": ids}

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        # Fetched apart, since a join would pass over one whose site is gone.
        found = Participant.objects.filter(pk__in=pks).prefetch_related(
            "site", "screened_before_as"
        )
        cells: dict[Any, Cells] = {
            each.pk: plain(participant_trail.described(each)) for each in found.order_by("pk")
        }
        for mark in NotDone.objects.filter(participant__in=pks, withdrawn_at=None):
            said = deed(mark.marked_by_id, mark.marked_at, mark.reason)
            cells[mark.participant_id] |= plain({f"{mark.form} not done": said})
        for lock in Lock.objects.filter(participant__in=pks):
            cells[lock.participant_id] |= _stored_lock(lock)
        return cells

    def logged(self, entries: list[TrailEntry]) -> Cells:
        values: dict[str, Any] = {}
        for entry in entries:
            for _, key, _, old, new in entry.change_data:
                if participant_trail.NOT_DONE in (old, new):
                    values[f"{key} not done"] = new and deed_of(entry, entry.reason)
                elif entry.action not in participant_trail.REMARKS:
                    renames = self.renamed.get(key)
                    values[key] = renames.today(new, entry) if renames and new else new
        return plain(values) | _logged_lock(entries)


class Registered(Kind):
    def __init__(self, model: type[registering.Entry], plural: str, sites: Renames) -> None:
        self.model, self.plural, self.sites = model, plural, sites
        self.subject = model.__name__.lower()
        self.fields = {f.name for f in model._meta.concrete_fields} - set(registering.UNLOGGED)
        # A column that a later release adds has its default, and no entry.
        self.defaults = {
            key: value
            for key, value in registering.described(model(), []).items()
            if model._meta.get_field(key).has_default()  # type: ignore[union-attr]
        }

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        found: Any = self.model._base_manager.filter(pk__in=pks)
        if self.model in (Staff, Account):
            found = found.prefetch_related("sites")
        cells = {each.pk: plain(registering.described(each, None)) for each in found}
        if self.model is Account:
            for token in Token.objects.filter(user__in=pks, revoked_at=None):
                cells[token.user_id] |= plain({f"token {str(token)!r}": "live"})
        return cells

    def logged(self, entries: list[TrailEntry]) -> Cells:
        values = dict(self.defaults)
        for entry in entries:
            for _, key, _, old, new in entry.change_data:
                if key == "sites":
                    codes = (self.sites.today(code, entry) for code in (new or "").split(", "))
                    values[key] = ", ".join(sorted(codes)) or None
                elif key == "token":
                    values[f"token {new or old!r}"] = new and "live"
                elif key in self.fields:
                    values[key] = new
        return plain(values)


def kinds() -> list[Kind]:
    sites = Renames("code", subject="site")
    return [
        Registered(Site, "sites", sites),
        Registered(Staff, "staff", sites),
        Registered(Certification, "certifications", sites),
        Registered(Account, "accounts", sites),
        Participants(sites),
    ]
