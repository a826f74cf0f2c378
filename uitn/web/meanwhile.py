"""Keep a page that was left open from overwriting what has been stored since.

The page sends back the last entry that it watches in the trail (`parts/opened.html`), and is shown
the entries that it has missed (`parts/meanwhile.html`). A post that does not say, such as a
program's, has seen no page and is not checked.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.urls import reverse

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.records.errors import Declined
from uitn.records.visibility import visible_participants, visible_records
from uitn.web.lookups import account

_MOST_DIGITS = 18


def _posted_number(request: HttpRequest, name: str) -> int | None:
    """None if it was not sent, and 0 if it cannot be read."""
    if (text := request.POST.get(name)) is None:
        return None
    return int(text) if text.isdecimal() and len(text) <= _MOST_DIGITS else 0


class Overtaken(Declined):
    """`Opened.missed` says by what."""


class Opened:
    """When a page was opened. Make it before the view reads what the page will show."""

    def __init__(self, request: HttpRequest) -> None:
        self._sent = _posted_number(request, "_opened")
        self._head = trail.head().number if self._sent is None else self._sent
        self._watched: Callable[[], QuerySet[TrailEntry]] = TrailEntry.objects.none
        self.missed: list[TrailEntry] = []

    def watch(self, entries: Callable[[], QuerySet[TrailEntry]]) -> None:
        self._watched = entries

    @property
    def number(self) -> int:
        """Not the trail's length, which would tell of acts that the user may not see."""
        seen = self._watched().filter(id__lte=self._head).order_by("-id")
        return seen.values_list("id", flat=True).first() or 0

    def check(self) -> None:
        """Call inside the `trail.writing()` that stores. Once she is told, the page is current."""
        if self._sent is None:
            return
        later = self._watched().filter(id__gt=self._sent)
        self.missed = list(later.select_related("user").order_by("id"))
        if self.missed:
            self._head = trail.head().number
            raise Overtaken("Something changed after you opened this page.")


def _study_id_now(request: HttpRequest, record_pk: UUID | None) -> str | None:
    if record_pk:
        records = visible_records(account(request)).filter(pk=record_pk)
        return records.values_list("participant__study_id", flat=True).first()
    if (pk := _posted_number(request, "_participant")) is None:
        return None
    return get_object_or_404(visible_participants(account(request)), pk=pk).study_id


def follows_corrections(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Send a post on to the present address of the form or the participant that its page showed.

    After a corrected ID or a move, the old address names nobody, or somebody else.
    """

    @wraps(view)
    def following(request: HttpRequest, *args: Any, **route: Any) -> HttpResponse:
        if request.method == "POST" and "study_id" in route and request.resolver_match:
            study_id = _study_id_now(request, route.get("pk"))
            if study_id not in (None, route["study_id"]):
                name, now = request.resolver_match.view_name, route | {"study_id": study_id}
                return HttpResponseRedirect(reverse(name, kwargs=now), preserve_request=True)
        return view(request, *args, **route)

    return following
