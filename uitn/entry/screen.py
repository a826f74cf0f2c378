"""What every keying screen does: show, check as she types, keep a draft, and save."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar
from uuid import UUID, uuid4

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.middleware.csrf import CsrfViewMiddleware
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.views import View
from django.views.decorators.csrf import csrf_exempt

from uitn.audit import trail
from uitn.audit.chain import Head
from uitn.crf.catalogue import FormSpec
from uitn.crf.document import read_id
from uitn.crf.findings import Severity
from uitn.crf.layout import Layout
from uitn.entry import drafts, rows, script_data, tickets, whereabouts
from uitn.entry.fields import FOCUS, OPENED_AS, Typing, whole_number, worth_keeping
from uitn.entry.markup import Markup
from uitn.entry.models import Draft
from uitn.entry.notes import Assessment, worst_first
from uitn.entry.posts import form_fields, with_token_only
from uitn.entry.remarks import Remarks
from uitn.entry.tickets import Ticket
from uitn.records.errors import Declined
from uitn.records.meanwhile import acted_on
from uitn.records.seals import lock_over
from uitn.registry.models import Account, Participant
from uitn.web.lookups import account

ACTION, REVISION = "_action", "_revision"

_RECENT: dict[object, tuple[Head, "Screen"]] = {}
_MOST_RECENT = 200


def _posted_fields(request: HttpRequest) -> dict[str, str]:
    if request.content_type != "application/json":
        return form_fields(request)
    try:
        fields = json.loads(request.body)
    except (ValueError, RecursionError):
        return {}
    named = fields.items() if isinstance(fields, dict) else ()
    # A script can send half a surrogate pair, which no page could then be encoded with.
    return {
        name: text if text.isascii() else text.encode(errors="replace").decode()
        for name, text in named
        if isinstance(text, str) and name.isascii()
    }


def _forged(request: HttpRequest, fields: Mapping[str, str]) -> HttpResponseBase | None:
    """Django's own refusal, if the post lacks a valid CSRF token."""
    guard = CsrfViewMiddleware(lambda _: HttpResponse())
    return guard.process_view(with_token_only(request, fields), lambda _: HttpResponse(), (), {})


# dispatch() checks the login, so that the typing is kept when it fails. It also checks a plain
# post for its CSRF token; a JSON post, a save too, is guarded by its ticket instead.
@method_decorator([login_not_required, csrf_exempt], name="dispatch")
class Screen(View, ABC):
    route: ClassVar[str]
    template: ClassVar[str] = "entry/screen.html"

    participant: Participant
    spec: FormSpec
    layout: Layout
    saved_at: datetime | None = None  # the time of the act by which this request saves a form

    @abstractmethod
    def locate(self, **place: Any) -> None:
        """Set the three attributes above from the route, if the user may key here."""

    @abstractmethod
    def begin(self) -> tuple[Typing, Assessment]:
        """What the screen shows when there is no draft."""

    @abstractmethod
    def assess(self, typing: Typing) -> Assessment: ...

    @abstractmethod
    def store(self, typing: Typing, action: str) -> HttpResponseBase:
        """Save and say where to go next, or raise `Declined`."""

    def store_in_place(self, typing: Typing, ticket: Ticket) -> dict[str, Any]:
        """Save while she types on, and tell the script how that went."""
        return {"needsPage": True}

    def turn_away(self) -> HttpResponseBase | None:
        """Where to go instead, if there is nothing to key here."""
        return None

    def hindrance(self) -> str:
        """Why no save can succeed for now, as far as locating has shown."""
        return ""

    def set_aside(self, own: list[Draft]) -> list[Draft]:
        """Those of her drafts here that are opened only if she asks for them."""
        return []

    def catch_up(self, typing: Typing, draft: Draft) -> None:
        """Bring typing that is shown again up to date with what is stored."""

    def remarks(self) -> Remarks:
        """What to show beside items and rows, besides findings."""
        return {}

    def details(self, typing: Typing, declined: Declined | None) -> dict[str, Any]:
        """More for the template."""
        return {}

    def dispatch(self, request: HttpRequest, *args: Any, **place: Any) -> HttpResponseBase:
        self.fields = _posted_fields(request) if request.method == "POST" else {}
        self.ticket = tickets.read_ticket(self.fields.get(tickets.FIELD, ""))
        self.live = live = request.content_type == "application/json"
        if self.ticket and self.ticket.user_pk != request.user.pk:
            return self._keep_for_owner(self.ticket, live)
        if live and not self.ticket:
            return JsonResponse({"error": "This page is too old. Save the form."}, status=400)
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        self.user = account(request)
        self._origin = self._own_origin()
        checking = live and self.fields.get(ACTION) != "save"
        try:
            screen = self._recently_located() if checking else self._located()
        except (Http404, PermissionDenied) as cause:
            if self._origin is None:
                raise
            return self._out_of_reach(self._origin, cause)
        self.participant = screen.participant
        if self.ticket:
            self.ticket = replace(self.ticket, participant_pk=self.participant.pk)
        if self.ticket and live:
            return self._check(screen, self.ticket)
        if refusal := _forged(request, self.fields):
            if not self.ticket:
                return refusal
            declined = Declined("Your login was renewed, so nothing was saved yet. Save again.")
            return self._show_again(self._typing(self.fields), declined)
        return super().dispatch(request)

    def get(self, request: HttpRequest) -> HttpResponseBase:
        own = list(self._drafts())
        aside = self.set_aside(own)
        usual = [each for each in own if each not in aside]
        wanted = request.GET.get("draft")
        draft = next((d for d in own if str(d.pk) == wanted), usual[0] if usual else None)
        if draft is None:
            away = self._locked_out() or self.turn_away()
            return away or self._show(*self.begin(), set_aside=aside)
        typing = self._typing(draft.fields)
        return self._show(
            typing,
            self.assess(typing),
            draft,
            resumed=draft,
            other_drafts=[each for each in own if each is not draft],
            hindrance=self._lock_refusal or self.hindrance(),
        )

    def post(self, request: HttpRequest) -> HttpResponseBase:
        typing = self._typing(self.fields)
        action, _, path = self.fields.get(ACTION, "").partition(":")
        if action in ("add", "remove"):
            change = rows.add_rows if action == "add" else rows.remove_row
            change(self.layout.root, typing.values, path)
            return self._show_again(typing, None)
        if action == "resume":
            return self._show_again(typing, None)
        if action == "discard":
            messages.info(request, "The draft was discarded.")
            response: HttpResponseBase = redirect(self.participant)
        else:
            try:
                response = self.store(typing, action)
            except Declined as declined:
                return self._show_again(typing, declined)
        self._drop_draft()
        return response

    def _typing(self, fields: Mapping[str, str]) -> Typing:
        """Under the study ID that the form has now. She is told if that is another."""
        typing, now = Typing.from_fields(fields), self.participant.study_id
        was = fields.get(OPENED_AS) or self.kwargs["study_id"]
        self._readdressed = None
        if was != now:
            typing.readdress(was, now)
            said = f"The study ID is now {now}: a data manager corrected {was}, or moved the form."
            page = self.participant.get_absolute_url()
            self._readdressed = {"was": was, "now": now, "said": said, "page": page}
            if not self.live:
                messages.warning(self.request, said)
        return typing

    @property
    def _address(self) -> str:
        return reverse(self.route, kwargs=self.kwargs | {"study_id": self.participant.study_id})

    @property
    def _revision(self) -> int:
        return whole_number(self.fields.get(REVISION, "")) if self.live else drafts.LAST_REVISION

    def _drop_draft(self) -> None:
        if self.ticket:
            drafts.end(self.ticket, self._revision, self.saved_at)
            self.ticket = None

    @cached_property
    def _lock_refusal(self) -> str:
        lock = lock_over(self.participant)
        return lock.refusal if lock else ""

    def _locked_out(self) -> HttpResponseBase | None:
        if self._lock_refusal:
            messages.error(self.request, self._lock_refusal)
            return redirect(self.participant)
        return None

    def _drafts(self) -> QuerySet[Draft]:
        here = self.user.drafts.filter(form=self.spec.code, route=self.route)
        if record := self.kwargs.get("pk"):
            return here.filter(record=record)
        return here.filter(record=None, participant=self.participant)

    def _new_ticket(self, draft: Draft | None) -> Ticket:
        record: UUID | None = self.kwargs.get("pk")
        return Ticket(
            self.user.pk,
            self.participant.pk,
            self.spec.code,
            self.route,
            str(record) if record else None,
            tab=str(uuid4()),
            opened_on=str(draft.pk) if draft else None,
            opened_revision=draft.revision if draft else 0,
        )

    def _keep(self, ticket: Ticket, revision: int) -> None:
        drafts.keep(ticket, worth_keeping(self.fields), revision)

    def _keep_for_owner(self, ticket: Ticket, live: bool) -> HttpResponseBase:
        """The login of the page's owner has ended. Her typing waits for her."""
        active = Account.objects.filter(pk=ticket.user_pk, is_active=True).exists()
        if active:
            self._keep(ticket, self._revision)
        if live:
            return JsonResponse({"signedOut": True}, status=200 if active else 403)
        messages.info(self.request, "Your login had ended. All your typing is kept as a draft.")
        return redirect_to_login(f"{self.request.path}?draft={ticket.tab}")

    def _own_origin(self) -> Ticket | None:
        """The ticket of the page or the draft that this request goes on from, if it is of here."""
        origin, record = self.ticket, self.kwargs.get("pk")
        if self.request.method == "GET" and (wanted := read_id(self.request.GET.get("draft"))):
            draft = self.user.drafts.defer("fields_json").filter(pk=wanted).first()
            origin = drafts.ticket_of(draft) if draft else None
        here = (self.route, self.kwargs["slug"].upper(), str(record) if record else None)
        return origin if origin and (origin.route, origin.form, origin.record) == here else None

    def _located(self) -> "Screen":
        """By the address; or, if its study ID is no longer the form's, by the ticket."""
        origin = self._origin
        try:
            self.locate(**self.kwargs)
            if not origin or origin.record or origin.participant_pk == self.participant.pk:
                return self
        except (Http404, PermissionDenied):
            if not origin:
                raise
        if (participant := whereabouts.holder(self.user, origin)) is None:
            raise Http404
        self.locate(**self.kwargs | {"study_id": participant.study_id})
        return self

    def _out_of_reach(self, origin: Ticket, cause: Http404 | PermissionDenied) -> HttpResponseBase:
        """Her typing waits for her. It is not shown, since it may hold what is stored."""
        if self.fields.get(ACTION) == "discard":
            drafts.discard(origin)
            messages.info(self.request, "The draft was discarded.")
            return redirect("home")
        if self.ticket:
            self._keep(origin, self._revision)
        said, status = whereabouts.why_out_of_reach(self.user, origin, cause)
        if self.live:
            return JsonResponse({"outOfReach": True}, status=status)
        context = {"said": said, "ticket": origin.signed()}
        return render(self.request, "entry/out_of_reach.html", context, status=status)

    def _recently_located(self) -> "Screen":
        """An earlier check's screen, with all it loaded, until an act bears on it."""
        whose = self._origin and self._origin.participant_pk
        key = (self.user.pk, tuple(self.user.roles), self.request.path, whose)
        head, (then, screen) = trail.head(), _RECENT.get(key, (None, None))
        if not (then and screen) or (then != head and acted_on(screen.participant, since=then)):
            screen = self._located()
        if len(_RECENT) >= _MOST_RECENT:
            _RECENT.clear()
        _RECENT[key] = head, screen
        return screen

    def _check(self, screen: "Screen", ticket: Ticket) -> JsonResponse:
        self._keep(ticket, self._revision)
        typing = self._typing(self.fields)
        stored = self.store_in_place(typing, ticket) if self.fields.get(ACTION) == "save" else {}
        assessment = screen.assess(typing)
        return JsonResponse(
            {"draft": ticket.tab, **stored}
            | script_data.check_data(assessment)
            | {
                "read": script_data.respellings(assessment, self.fields),
                "rival": drafts.has_rival(ticket),
                "hindrance": screen._lock_refusal or screen.hindrance(),
                "readdressed": self._readdressed and self._readdressed | {"url": self._address},
            }
        )

    def _show_again(self, typing: Typing, declined: Declined | None) -> HttpResponse:
        if declined:
            typing.turned_down()
        ticket = self.ticket or self._new_ticket(None)
        drafts.keep(ticket, typing.as_fields(), drafts.LAST_REVISION)
        draft = Draft(id=ticket.tab, revision=drafts.LAST_REVISION)
        return self._show(typing, self.assess(typing), draft, declined)

    def _show(
        self,
        typing: Typing,
        assessment: Assessment,
        draft: Draft | None = None,
        declined: Declined | None = None,
        **extra: Any,
    ) -> HttpResponse:
        if draft:
            self.catch_up(typing, draft)
        # Until she has tried to save, blanks that she has yet to reach are not held against her.
        judged = typing.judged
        shown = assessment if judged else replace(assessment, notes=[])
        reasons = typing.confirmations
        asked = {note.finding.token for note in shown.notes if note.state == Severity.WARNING}
        markup = Markup(shown, self.participant.facts, self.remarks())
        context: Mapping[str, Any] = {
            "participant": self.participant,
            "spec": self.spec,
            "wording_name": self.layout.wording_name,
            "provisional": self.layout.provisional,
            "address": self._address,
            "typing": typing,
            # She may put back the value that a reason was typed for.
            "idle_reasons": [(t, text) for t, text in reasons.items() if text and t not in asked],
            "ticket": self._new_ticket(draft).signed(),
            "has_draft": draft is not None,
            "declined": declined,
            "summary": assessment.summary,
            "notes": [(note, reasons.get(note.finding.token)) for note in worst_first(shown.notes)],
            "sections": [
                (s, markup.members(s.members, typing.values)) for s in self.layout.sections
            ],
            "blank_rows": markup.blank_rows(self.layout),
            "script_data": {
                "form": script_data.group_data(self.layout.root),
                "check": script_data.check_data(assessment),
                "judged": judged,
                "draft": draft and draft.pk,
                "focus": "" if declined else typing.controls.get(FOCUS, ""),
            },
            **self.details(typing, declined),
            **extra,
        }
        return render(self.request, self.template, context)
