"""The screen that looks like her own diary."""

from functools import cached_property
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from uitn.abstraction import telling
from uitn.abstraction.confirming import StaleDiary, answers_kept, confirm_diary, version_of
from uitn.abstraction.days import abstract
from uitn.abstraction.layouts import screen_layout
from uitn.abstraction.proposing import Proposed, propose_form
from uitn.abstraction.reading import read_diary
from uitn.abstraction.refilling import diary_as_stored, refill_of
from uitn.abstraction.source import SUBJECT, Source, source_of
from uitn.abstraction.targets import targets
from uitn.crf.answers import Answers
from uitn.crf.rules import counted
from uitn.entry import drafts
from uitn.entry.fields import Typing
from uitn.entry.notes import Assessment, Note, namesakes_in, notes_on
from uitn.entry.remarks import Remarks
from uitn.entry.screen import ACTION
from uitn.entry.tickets import Ticket
from uitn.entry.views import REOPEN, EditForm, FormScreen, NewForm
from uitn.records.errors import Declined


class DiaryScreen(FormScreen):
    template = "abstraction/screen.html"
    via, beside, outdated = "abstraction", SUBJECT, StaleDiary

    def locate(self, **place: Any) -> None:
        super().locate(**place)  # type: ignore[safe-super]
        if self.spec.code not in targets:
            raise Http404
        self.form_layout, self.layout = self.layout, screen_layout(self.layout)

    @cached_property
    def source(self) -> Source | None:
        return None

    @cached_property
    def _answers_kept(self) -> dict[str, str]:
        return answers_kept(self.source)

    def _propose(self, typing: Typing) -> Proposed:
        proposed = propose_form(self.casebook, self.spec, self.form_layout, typing.document)
        typing.values |= proposed.concluded
        return proposed

    def assess(self, typing: Typing) -> Assessment:
        proposed = self._propose(typing)
        form, kept = proposed.form, self._answers_kept
        notes = notes_on(proposed.faults, None) + [
            Note(each, "confirmed", kept[each.token])
            if each.token in kept
            else Note(each, str(each.severity), is_question=True)
            for each in proposed.questions
        ]
        notes += (Note(each, "confirmed", why) for each, why in proposed.explained)
        for shown, finding in proposed.placed:
            [note] = notes_on([finding], form.stored.ledger if form.stored else None)
            notes.append(Note(shown, note.state, note.accepted_reason))
        notes.sort(key=lambda note: note.finding.answers.order(note.finding.key))
        return Assessment(
            proposed.abstraction.diary,
            notes,
            namesakes_in(form.checked.answers, form.staffing),
            telling.asides(proposed),
            list(telling.summary(proposed)),
        )

    def post(self, request: HttpRequest) -> HttpResponseBase:
        if self.fields.get(ACTION, "save") != "save":
            return super().post(request)
        self._keep(self.ticket or self._new_ticket(None), drafts.LAST_REVISION)
        messages.info(request, "The diary is kept as a draft. Only confirming it stores the form.")
        return redirect(self.participant)

    def store_in_place(self, typing: Typing, ticket: Ticket) -> dict[str, Any]:
        return {}  # The draft, which is kept already, is all that there is to save.

    def store(self, typing: Typing, action: str) -> HttpResponseBase:
        saved = self._saving(
            typing,
            lambda act: confirm_diary(
                act,
                self.participant,
                self.spec,
                typing.document,
                answers=typing.confirmations,
                reopen=REOPEN in self.fields,
            ),
        )
        record = saved.record
        if not record.finished:
            count = counted(len(saved.blocking), "finding")
            said = f"{record.form} is filled, and incomplete. Settle {count} to complete it."
            messages.warning(self.request, said)
            return redirect(record.url(EditDiary.route))
        said = f"{record.form} is filled and complete." if saved.changed else "Nothing changed."
        messages.success(self.request, said)
        return redirect(record)

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        return FormScreen.details(self, typing, declined)


class NewDiary(DiaryScreen, NewForm):
    route = "new-diary"

    def begin(self) -> tuple[Typing, Assessment]:
        diary, _ = read_diary(self.layout, {})
        return Typing.from_answers(diary, uuid4(), 0), Assessment(diary, [], {})


def _leave_to_suggestions(diary: Answers) -> None:
    """Blank each type that confirming would take anyway, so that it follows a corrected note."""
    for event in (event for day in abstract(diary).window for event in day.events):
        suggestion = event.suggestion
        if event.is_accident and event.line["accident"] == suggestion.code and not suggestion.asks:
            del event.line.stored["accident"]


class EditDiary(DiaryScreen, EditForm):
    route = "edit-diary"

    def locate(self, **place: Any) -> None:
        super().locate(**place)
        if self.source is None:
            raise Http404

    @cached_property
    def source(self) -> Source | None:
        return source_of(self.record)

    def remarks(self) -> Remarks:
        """Only those on the form's own items have a place here."""
        return {cell: said for cell, said in super().remarks().items() if not cell[0]}

    @cached_property
    def _as_stored(self) -> Typing:
        stored = self.casebook.find(self.record.pk)
        assert stored is not None
        assert self.source is not None
        diary = diary_as_stored(stored.record, stored.reading.answers, self.source)
        _leave_to_suggestions(diary)
        return Typing.from_answers(diary, self.record.pk, version_of(stored.record, self.source))

    def begin(self) -> tuple[Typing, Assessment]:
        return self._as_stored, self.assess(self._as_stored)

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        live = self.casebook.find(self.record.pk)  # It may have been voided while she typed.
        by_hand = refill_of(live).unexplained if live else []
        return super().details(typing, declined) | {"by_hand": by_hand}
