"""Key a new form, or change a stored one."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar
from uuid import UUID, uuid4

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.alignment import Difference, differences
from uitn.crf.document import read_id
from uitn.crf.rules import counted
from uitn.entry import drafts, fields, tickets
from uitn.entry.fields import RECORD, VERSION, WORDING, Typing
from uitn.entry.models import Draft
from uitn.entry.notes import Assessment, namesakes_in, notes_on
from uitn.entry.remarks import Remarks, remarks_on
from uitn.entry.screen import ACTION, Screen
from uitn.entry.tickets import Ticket
from uitn.records import meanwhile, states, study_settings, wordings
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.records.meanwhile import Meanwhile
from uitn.records.models import Record
from uitn.records.proposals import Envelope, propose
from uitn.records.saving import Refused, Saved, Stale, save_form
from uitn.records.visibility import require_sight, visible_records
from uitn.registry.roles import Right
from uitn.web.lookups import participant_or_404, record_or_404, spec_or_404
from uitn.web.notices import IMPERSONAL
from uitn.web.words import worded

REOPEN, OVERRULE = fields.REOPEN, fields.OVERRULE


class _Overtaken(Declined):
    """Her save would undo what was keyed meanwhile, so she must choose."""

    def __init__(self, said: str, version: int, differences: list[Difference]) -> None:
        self.version, self.differences = version, differences
        super().__init__(said)


class FormScreen(Screen):
    via: ClassVar[str] = Act.via
    beside: ClassVar[str] = ""  # as in `meanwhile.since`
    _taken = False  # whether a page for a new form holds the typing of one that is stored by now
    outdated: ClassVar[type[Any]] = Stale  # what its save raises for a version that is not the last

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

    def _since(self, record: Record, typing: Typing, tab: str | UUID | None) -> Meanwhile:
        """What she has not been shown. A save by the same tab is her own, answered or not."""
        since = meanwhile.since(record, typing.version, self.beside)
        return since.after_save(self.user, drafts.last_saved(tab)) if tab and since.steps else since

    def catch_up(self, typing: Typing, draft: Draft) -> None:
        # The page shows the status and any signature, so only keying is left for her to compare.
        if stored := self.casebook.find(typing.record_id):
            since = self._since(stored.record, typing, draft.pk)
            if not since.edited:
                typing.controls[VERSION] = str(since.version)

    def _saving(self, typing: Typing, save: Callable[[Act], Saved]) -> Saved:
        """Save over later versions too, if they hold no keying and no signature new to her."""
        overruled = fields.whole_number(typing.controls.get(OVERRULE, ""))
        typing.controls[VERSION] = str(max(typing.version, overruled))
        while True:
            act = Act(self.user, typing.reason, via=self.via)
            self.saved_at = act.at
            try:
                return save(act)
            except self.outdated as stale:
                ids = filter(None, [typing.record_id])
                record = visible_records(self.user).filter(pk__in=ids).first()
                if record is None:
                    raise _Overtaken(str(stale), stale.version, stale.differences) from None
                since = self._since(record, typing, self.ticket.tab if self.ticket else None)
                said = since.told_to(self.user)
                if since.edited or since.version == typing.version:
                    raise _Overtaken(said, stale.version, stale.differences) from None
                if since.signed:
                    raise Declined(f"{said} Nothing is saved yet. To go on, save again.") from None
                typing.controls[VERSION] = str(since.version)

    def _save(self, typing: Typing, *, complete: bool = False) -> Saved:
        return self._saving(
            typing,
            lambda act: save_form(
                act,
                self.participant,
                self.spec,
                typing.document,
                complete=complete,
                confirmations=typing.confirmations,
                reopen=REOPEN in self.fields,
                then=self._drop_draft,
            ),
        )

    def store(self, typing: Typing, action: str) -> HttpResponseBase:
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
            return {"refused": f"Not saved. {worded(refused.refusals[0].message)}"}
        except Declined:
            return super().store_in_place(typing, ticket)
        if record.finished:  # It was completed meanwhile, which this page does not show.
            return super().store_in_place(typing, ticket)
        onward = replace(
            ticket, route=EditForm.route, record=str(record.pk), tab=str(uuid4()), opened_on=None
        )
        hidden = {RECORD: record.pk, VERSION: record.version, tickets.FIELD: onward.signed()}
        return {"draft": onward.tab, "saved": {"url": record.url(EditForm.route), "hidden": hidden}}

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        stored = self.casebook.find(typing.record_id)
        return {
            "record": stored.record if stored else None,
            "stale": declined if isinstance(declined, _Overtaken) else None,
            "differences": declined.differences if isinstance(declined, _Overtaken) else None,
            "taken": self._taken,
            "signed": stored is not None and stored.record.status == states.Status.SIGNED,
            "would_reopen": isinstance(declined, NeedsConfirmation),
        }


def _stored_among(*ids: str) -> set[str]:
    """Voided and moved forms too. It tells only that an id, which she has already, is taken."""
    taken = Record.objects.filter(pk__in=filter(None, ids)).values_list("pk", flat=True)
    return set(map(str, taken))


class NewForm(FormScreen):
    route = "new-form"

    def locate(self, **place: Any) -> None:
        self.spec = spec_or_404(place["slug"])
        along = study_settings.brought_along() | wordings.brought_along(self.spec)
        self.participant = participant_or_404(self.request, place["study_id"], Right.KEY, **along)
        self.layout = self.spec.layout(wordings.in_force(self.spec, self.participant))
        try:
            require_sight(self.user, self.participant, self.spec.code)
        except Declined as declined:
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
            said = f"The participant already has an {self.spec.code}. A second would be refused."
            messages.warning(self.request, said)
        elif self._copies.filter(status=states.Status.INCOMPLETE).exists():
            said = (
                f"This is another {self.spec.code}. An incomplete one is on the participant's page."
            )
            messages.warning(self.request, said)
        return None

    def set_aside(self, own: list[Draft]) -> list[Draft]:
        """Those of a form that is stored by now: she has come here to key another."""
        ids = {draft: read_id(draft.fields.get(RECORD)) for draft in own}
        stored = _stored_among(*ids.values())
        return [draft for draft in own if ids[draft] in stored]

    def catch_up(self, typing: Typing, draft: Draft) -> None:
        super().catch_up(typing, draft)
        self._taken = bool(_stored_among(typing.record_id))

    @property
    def _wording_mark(self) -> str:
        own = self.layout.wording.forms.get(self.spec.code)
        return hashlib.sha256(ascii(own).encode()).hexdigest()[:16]

    def _reworded(self, typing: Typing) -> bool:
        """Whether it would be stored under another wording than the one she typed it under."""
        shown = typing.controls.get(WORDING, self._wording_mark)
        return shown != self._wording_mark and not _stored_among(typing.record_id)

    def _save(self, typing: Typing, *, complete: bool = False) -> Saved:
        if self._reworded(typing):
            raise Declined("Nothing is saved yet. To go on under the new wording, save again.")
        return super()._save(typing, complete=complete)

    def post(self, request: HttpRequest) -> HttpResponseBase:
        if self.fields.get(ACTION) != "separate":
            return super().post(request)
        self.fields |= {RECORD: str(uuid4()), VERSION: "0", OVERRULE: "", REOPEN: ""}
        messages.info(request, f"This is now another {self.spec.code}. It is not saved yet.")
        return self._show_again(self._typing(self.fields), None)

    def begin(self) -> tuple[Typing, Assessment]:
        form = checking.read(
            self.spec, {"A1": self.participant.study_id}, self.layout.wording
        ).answers
        return Typing.from_answers(form, uuid4(), 0), Assessment(form, [], {})

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        details = super().details(typing, declined)
        details |= {"wording_mark": self._wording_mark, "reworded": self._reworded(typing)}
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

    def hindrance(self) -> str:
        try:
            states.after(self.record.status, states.Step.EDIT)
        except Declined as declined:
            return str(declined)
        return ""

    def turn_away(self) -> HttpResponseBase | None:
        if said := self.hindrance():
            messages.error(self.request, said)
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
