"""Who made a change, when and why: the last act between two cuts that bears on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q, QuerySet

from uitn.audit.models import Change, TrailEntry
from uitn.crf import catalogue
from uitn.freezes.documents import Difference
from uitn.records import history, participant_trail
from uitn.records.states import FINISHED

_PLACES = ("site", "trial")


def entries_between(first: int, last: int) -> QuerySet[TrailEntry]:
    return TrailEntry.objects.filter(id__gt=first, id__lte=last).defer("patterns").order_by("-id")


def _is_no_seal(change: Change) -> bool:
    """Signing, locking and unlocking decide nobody's eligibility."""
    return not (change.key == history.STATUS and change.old in FINISHED and change.new in FINISHED)


def _last(entries: list[TrailEntry], bears: Callable[[Change], bool]) -> TrailEntry | None:
    return next((entry for entry in entries if any(map(bears, entry.changes))), None)


def _latest(*entries: TrailEntry | None) -> TrailEntry | None:
    return max(filter(None, entries), key=lambda entry: entry.pk, default=None)


@dataclass
class Acts:
    """Those on one participant, and on one form of hers. Each is read when first needed."""

    between: QuerySet[TrailEntry]
    person: int
    form_id: str = ""

    def _about(self, subject: str, pk: object) -> list[TrailEntry]:
        return list(self.between.filter(subject=subject, subject_id=str(pk)))

    @cached_property
    def _on_her(self) -> list[TrailEntry]:
        found = self._about(participant_trail.SUBJECT, self.person)
        return [entry for entry in found if entry.action not in participant_trail.REMARKS]

    @cached_property
    def _on_form(self) -> list[TrailEntry]:
        return self._about(history.SUBJECT, self.form_id) if self.form_id else []

    @cached_property
    def _by_cell(self) -> dict[tuple[str, str], list[tuple[TrailEntry, Change]]]:
        cells: dict[tuple[str, str], list[tuple[TrailEntry, Change]]] = {}
        for entry in self._on_form:
            for change in entry.changes:
                cells.setdefault((change.row, change.key), []).append((entry, change))
        return cells

    def _done(self, *actions: str) -> Iterator[TrailEntry]:
        return (entry for entry in self._on_form if entry.action in actions)

    def on_fact(self, key: str) -> TrailEntry | None:
        return _last(self._on_her, lambda change: change.key == key)

    def on_place(self) -> TrailEntry | None:
        """What brought the participant or the form into a cut, or took it out."""
        if created := next(self._done("created"), None):
            return created
        return _latest(self.on_move(), _last(self._on_her, lambda change: change.key in _PLACES))

    def on_move(self) -> TrailEntry | None:
        return next(self._done("moved"), None)

    def on_status(self) -> TrailEntry | None:
        return _last(self._on_form, lambda change: change.key == history.STATUS)

    def on_values(self, found: Difference) -> TrailEntry | None:
        for entry, change in self._by_cell.get(found.cell, ()):
            if not found.row or (found.row in (change.old or ())) != (
                found.row in (change.new or ())
            ):
                return entry
        return None

    def on_measures(self) -> TrailEntry | None:
        return _last(self._on_form, history.is_answer)

    def on_eligibility(self) -> TrailEntry | None:
        """It is worked out, so this is the last act that can have decided it."""
        rechecks = Q(subject="verdict")
        if self.form_id:
            found = self.between.filter(rechecks, subject_id=self.form_id).first()
            return _latest(found, _last(self._on_form, _is_no_seal)) or _last(self._on_her, bool)
        hers = Q(subject=participant_trail.SUBJECT) | rechecks
        for spec in catalogue.forms.values():
            if spec.verdict:
                hers |= Q(subject=history.SUBJECT, subject_name__startswith=f"{spec.code} ")
        return _last(list(self.between.filter(hers, participant_pk=self.person)), _is_no_seal)
