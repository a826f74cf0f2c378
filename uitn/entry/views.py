"""Key a new form, or change a stored one."""

from dataclasses import replace
from functools import cached_property
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import redirect

from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.alignment import differences
from uitn.crf.rules import counted
from uitn.entry import drafts, tickets
from uitn.entry.fields import RECORD, VERSION, Typing
from uitn.entry.notes import Assessment, namesakes_in, notes_on
from uitn.entry.remarks import Remarks, remarks_on
from uitn.entry.screen import Screen
from uitn.entry.tickets import Ticket
from uitn.records import states
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.records.models import Record
from uitn.records.proposals import Envelope, propose
from uitn.records.saving import Refused, Saved, Stale, save_form
from uitn.records.visibility import require_sight, visible_records
from uitn.registry.roles import Right
from uitn.web.lookups import participant_or_404, record_or_404, spec_or_404
from uitn.web.notices import IMPERSONAL

REOPEN, OVERRULE = "_reopen", "_overrule"


class FormScreen(Screen):
    @cached_property
    def casebook(self) -> Casebook:
        return Casebook(self.participant)

    def assess(self, typing: Typing) -> Assessment:
        document = typing.document
        reading = checking.read(self.spec, document, self.layout.wording)
        proposal = propose(self.casebook, reading, Envelope.of(document))
        ledger = proposal.stored.ledger if proposal.stored else None
        notes = notes_on(proposal.checked.findings, ledger)
        return Assessment(reading.answers, notes, namesakes_in(reading.answers, proposal.staffing))

    def _save(self, typing: Typing, *, complete: bool = False) -> Saved:
        return save_form(
            Act(self.user, typing.reason),
            self.participant,
            self.spec,
            typing.document,
            complete=complete,
            confirmations=typing.confirmations,
            reopen=REOPEN in self.fields,
            then=self._drop_draft,
        )

    def store(self, typing: Typing, action: str) -> HttpResponseBase:
        if overruled := self.fields.get(OVERRULE):
            typing.controls[VERSION] = overruled
        saved = self._save(typing, complete=action == "complete")
        record, request = saved.record, self.request
        if record.finished:
            said = f"{record.form} is saved and complete." if saved.changed else "Nothing changed."
            messages.success(request, said, IMPERSONAL)
            return redirect(record)
        if saved.blocking:
            count = counted(len(saved.blocking), "finding")
            said = f"Saved as incomplete. Settle {count} to complete it."
            messages.warning(request, said, IMPERSONAL)
        else:
            messages.success(
                request, "Saved. Nothing stands in the way of completing it.", IMPERSONAL
            )
        return redirect(record.url("edit-form"))

    def store_in_place(self, typing: Typing, ticket: Ticket) -> dict[str, Any]:
        try:
            record = self._save(typing).record
        except Refused as refused:
            return {"refused": f"Not saved. {refused.refusals[0].message}"}
        except Declined:
            return super().store_in_place(typing, ticket)
        onward = replace(ticket, route=EditForm.route, record=str(record.pk), opened_on=None)
        hidden = {RECORD: record.pk, VERSION: record.version, tickets.FIELD: onward.signed()}
        return {"saved": {"url": record.url(EditForm.route), "hidden": hidden}}

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        stored = self.casebook.find(typing.record_id)
        return {
            "record": stored.record if stored else None,
            "stale": declined if isinstance(declined, Stale) else None,
            "differences": declined.differences if isinstance(declined, Stale) else None,
            "would_reopen": isinstance(declined, NeedsConfirmation),
        }


class NewForm(FormScreen):
    route = "new-form"

    def locate(self, **place: Any) -> None:
        self.participant = participant_or_404(self.request, place["study_id"], Right.KEY)
        self.spec = spec_or_404(place["slug"])
        self.layout = self.spec.layout()
        try:
            require_sight(self.user, self.participant, self.spec.code)
        except Declined as declined:
            if self.ticket:  # She was named its keyer while she typed. The typing waits for her.
                self._keep(self.ticket, drafts.LAST_REVISION)
            raise PermissionDenied(str(declined)) from None

    @property
    def _copies(self) -> QuerySet[Record]:
        live = visible_records(self.user).exclude(status=states.Status.VOIDED)
        return live.filter(participant=self.participant, form=self.spec.code)

    @cached_property
    def _only_copy(self) -> Record | None:
        return self._copies.filter(only_copy=True).first()

    def turn_away(self) -> HttpResponseBase | None:
        if self.spec.trial != self.participant.trial:
            said = f"{self.spec.code} is a form of {self.spec.trial}, which she is not in."
            messages.error(self.request, said)
            return redirect(self.participant)
        if self._only_copy:
            said = f"She already has an {self.spec.code}. A second would be refused as a duplicate."
            messages.warning(self.request, said)
        elif self._copies.filter(status=states.Status.INCOMPLETE).exists():
            said = f"This is another {self.spec.code}. Her incomplete one is on her page."
            messages.warning(self.request, said)
        return None

    def begin(self) -> tuple[Typing, Assessment]:
        form = checking.read(self.spec, {"A1": self.participant.study_id}).answers
        return Typing.from_answers(form, uuid4(), 0), Assessment(form, [], {})

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        details = super().details(typing, declined)
        rival = self._only_copy and self.casebook.find(self._only_copy.pk)
        if declined and rival and not details["record"]:
            mine = checking.read(self.spec, typing.values, rival.record.layout.wording).answers
            details["differences"] = list(differences(rival.reading.answers, mine))
        return details


class EditForm(FormScreen):
    route = "edit-form"

    def locate(self, **place: Any) -> None:
        self.record = record_or_404(self.request, right=Right.KEY, **place)
        self.participant, self.spec = self.record.participant, self.record.spec
        self.layout = self.record.layout
        self.fields[RECORD] = str(self.record.pk)

    def remarks(self) -> Remarks:
        return remarks_on(self.user, self.record)

    def turn_away(self) -> HttpResponseBase | None:
        try:
            states.after(self.record.status, states.Step.EDIT)
        except Declined as declined:
            messages.error(self.request, str(declined))
            return redirect(self.record)
        return None

    def begin(self) -> tuple[Typing, Assessment]:
        stored: LiveForm | None = self.casebook.find(self.record.pk)
        assert stored is not None
        form, context = stored.reading.answers, self.casebook.context(stored)
        notes = notes_on(checking.check(stored.reading, context).findings, stored.ledger)
        return (
            Typing.from_answers(form, stored.record.pk, stored.record.version),
            Assessment(form, notes, namesakes_in(form, context.staffing)),
        )
