"""The entry screen, for keying a form a second time without sight of the first."""

from functools import cached_property
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.rules import counted
from uitn.entry import drafts, fields
from uitn.entry.fields import Typing
from uitn.entry.notes import Assessment, namesakes_in, notes_on
from uitn.entry.screen import ACTION, Screen
from uitn.entry.tickets import Ticket
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.review.double_entry.models import KEYING_ROUTE, State
from uitn.review.double_entry.settling import check_blind, key_again
from uitn.review.double_entry.visibility import named_for

AS_ON_PAPER = fields.AS_ON_PAPER


class KeyAgain(Screen):
    route = KEYING_ROUTE
    template = "double_entry/screen.html"

    def locate(self, **place: Any) -> None:
        hers = named_for(self.user).filter(
            record=place["pk"],
            record__form=place["slug"].upper(),
            record__participant__study_id=place["study_id"],
        )
        if (entry := hers.order_by("id").last()) is None:
            raise Http404
        self.entry, self.participant = entry, entry.record.participant
        self.spec, self.layout = entry.record.spec, entry.record.layout

    @cached_property
    def casebook(self) -> Casebook:
        return Casebook(self.participant)

    def turn_away(self) -> HttpResponseBase | None:
        if self.entry.state == State.WAITING:
            return None
        self._drafts().delete()
        cancelled = self.entry.state == State.CANCELLED
        said = "was canceled" if cancelled else "is stored, and can no longer be changed"
        messages.info(self.request, f"Your second entry of {self.entry.record} {said}.")
        return redirect("home")

    def get(self, request: HttpRequest) -> HttpResponseBase:
        return self.turn_away() or super().get(request)

    def post(self, request: HttpRequest) -> HttpResponseBase:
        if away := self.turn_away():
            return away
        if self.fields.get(ACTION) != "save":
            return super().post(request)
        self._keep(self.ticket or self._new_ticket(None), drafts.LAST_REVISION)
        messages.info(request, "Your typing is kept as a draft. The second entry is not finished.")
        return redirect("home")

    def begin(self) -> tuple[Typing, Assessment]:
        named = {"A1": self.participant.study_id}
        form = checking.read(self.spec, named, self.layout.wording).answers
        return Typing.from_answers(form, uuid4(), 0), Assessment(form, [], {})

    def assess(self, typing: Typing) -> Assessment:
        checked, staffing = check_blind(self.casebook, self.entry.record, typing.document)
        form = checked.answers
        return Assessment(form, notes_on(checked.findings, None), namesakes_in(form, staffing))

    def store_in_place(self, typing: Typing, ticket: Ticket) -> dict[str, Any]:
        return {}  # The draft, which is kept already, is all that there is to save.

    def store(self, typing: Typing, action: str) -> HttpResponseBase:
        doubts = sum(note.blocks for note in self.assess(typing).notes)
        if doubts and AS_ON_PAPER not in self.fields:
            raise NeedsConfirmation(
                f"The checks have {counted(doubts, 'finding')}. Mend what you miskeyed; if the"
                " paper says so, tick the box beside the buttons and finish again."
            )
        entry = key_again(Act(self.user), self.entry, typing.document)
        outcome = "It agrees with the first."
        if entry.differences:
            outcome = f"A data manager will settle {counted(entry.differences, 'difference')}."
        messages.success(self.request, f"Your second entry of {entry.record} is stored. {outcome}")
        return redirect("home")

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        first = self.entry.record
        return {
            "blind": True,
            "paper_of": first,
            "first_at": first.created_at,
            "first_by": first.created_by,
        }
