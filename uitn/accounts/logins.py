"""A login from its start to its end, and what she must do before it counts."""

import time
from collections.abc import Callable

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse

from uitn.accounts import events, lockout
from uitn.audit.trail import Act
from uitn.database import waits
from uitn.registry.models import Account

WITH_CODE, SEEN = "with_code", "seen"  # keys of the session
# Noting every request would make each read wait for the study's one writer.
NOTED_EVERY_SECONDS = 30


def begin(request: HttpRequest, account: Account, *, with_code: bool) -> None:
    request.session.clear_expired()
    auth.login(request, account)
    request.session.update({WITH_CODE: with_code, SEEN: time.time()})
    lockout.forget(account)
    events.log(Act(account), "logged in with a code" if with_code else "logged in", account)


def end(request: HttpRequest, action: str = "logged out") -> None:
    if isinstance(request.user, Account):
        events.log(Act(request.user), action, request.user)
    auth.logout(request)


def owed_step(request: HttpRequest) -> str | None:
    """The route of the page that she must deal with before any other."""
    if not isinstance(request.user, Account):
        return None
    if request.user.must_change_password:
        return "change-password"
    if settings.REQUIRE_TOTP and not request.session.get(WITH_CODE):
        return "second-factor"
    return None


class LoginStateMiddleware:
    """Ends an idle login, and makes nobody of someone who owes a step.

    No view has to know of either: each treats her as logged out, also one that checks for itself,
    and the login page sends her on to the step.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if auth.SESSION_KEY in request.session and request.user.is_authenticated:
            self._note_activity(request)
            step = owed_step(request)
            if step and request.path not in map(reverse, (step, "login", "logout")):
                request.user = AnonymousUser()
        return self.get_response(request)

    def _note_activity(self, request: HttpRequest) -> None:
        now, seen = time.time(), request.session.get(SEEN)
        if seen and now - seen > settings.IDLE_MINUTES * 60:
            end(request, "logged out when idle")
            said = f"You were logged out after {settings.IDLE_MINUTES} minutes without activity."
            messages.info(request, said)
        elif "Unattended" in request.headers:  # A page that refreshes itself is no sign of her.
            return
        elif not seen or now - seen > NOTED_EVERY_SECONDS:
            modified, request.session[SEEN] = request.session.modified, now
            with waits.if_free():
                request.session.save()
            request.session.modified = modified
