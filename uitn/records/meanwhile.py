"""What has happened to a form since the version that someone was shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from django.db.models import Q

from uitn.audit.chain import Head
from uitn.audit.models import TrailEntry
from uitn.records import history
from uitn.records.models import Record
from uitn.records.participant_trail import ID_CORRECTED
from uitn.records.states import Status, Step
from uitn.registry.models import Account, Participant

VOIDS_SIGNATURE = "Saving a change voids the signature."

# The acts that make a new version and overwrite nothing that anyone keyed.
_NO_EDITS = {
    **{s.value: f"{s.value} it" for s in (Step.COMPLETE, Step.SIGN, Step.LOCK, Step.UNLOCK)},
    "moved": "moved it to another participant",
    ID_CORRECTED: "corrected the study ID",
}


def _is_edit(entry: TrailEntry) -> bool:
    return entry.action not in _NO_EDITS


def _deed(entry: TrailEntry) -> str:
    if entry.subject != history.SUBJECT:
        return f"saved the {entry.subject}"
    others = {"created": "saved it", Step.VOID.value: "voided it"}
    return (_NO_EDITS | others).get(entry.action, "changed its answers")


@dataclass(frozen=True)
class Meanwhile:
    record: Record
    version: int  # the one that it has now
    steps: Sequence[TrailEntry]  # one for each version that was not seen, oldest first
    known: bool  # whether the version that was seen is one that the form has had

    @property
    def edited(self) -> bool:
        """Whether a save from the version that was seen could undo someone's keying."""
        return not self.known or any(map(_is_edit, self.steps))

    @property
    def editor(self) -> Account | None:
        return next((step.user for step in reversed(self.steps) if _is_edit(step)), None)

    @property
    def signed(self) -> bool:
        """Whether it bears a signature that was not seen."""
        signings = (step for step in self.steps if step.action == Step.SIGN.value)
        return self.record.status == Status.SIGNED and any(signings)

    def after_save(self, user: Account, at: datetime | None) -> "Meanwhile":
        """Without a save that she made from the same page, or what came before that."""
        own = [n for n, s in enumerate(self.steps, 1) if at and s.user == user and s.at <= at]
        return Meanwhile(self.record, self.version, self.steps[max(own, default=0) :], self.known)

    def told_to(self, user: Account | None) -> str:
        deeds = ", then ".join(
            f"{'you' if who == user else who} {' and '.join(dict.fromkeys(map(_deed, steps)))}"
            for who, steps in groupby(self.steps, lambda step: step.user)
        )
        if not deeds:
            return "The form has changed since you opened it."
        if self.edited:
            return f"The form has changed since you opened it: {deeds}."
        return f"Since you opened this form, {deeds}."


def since(record: Record, seen: int | None, beside: str = "") -> Meanwhile:
    """`beside` is the trail's subject for something that is kept with the form, and whose
    changes the caller counts in its versions too."""
    entries = TrailEntry.objects.filter(
        subject__in=(history.SUBJECT, beside), subject_id=str(record.pk)
    )
    steps, of_form, of_other = [], 0, 0
    for entry in entries.select_related("user").defer("change_data", "patterns").order_by("id"):
        if entry.subject == beside:
            of_other += 1
        elif (entry.version or 0) > record.version:
            break  # made since the record was read
        elif (entry.version or 0) > of_form:
            of_form = entry.version or 0
        else:
            continue
        if of_form + of_other > (seen or 0):
            steps.append(entry)
    version = record.version + of_other
    return Meanwhile(record, version, steps, seen is not None and 0 <= seen <= version)


def acted_on(participant: Participant, since: Head) -> bool:
    """Whether an act since then may bear on her: any but those on another participant alone."""
    bearing = Q(participant_pk=participant.pk) | Q(participant_pk=None)
    entries = TrailEntry.objects.filter(bearing | Q(id=since.number), id__gte=since.number)
    return list(entries.order_by("id").values_list("digest", flat=True)[:2]) != [since.digest]
