"""A form that is sent after its login has ended waits in the session, for her to send again.

The entry screens keep drafts of their own, and never come here.
"""

import secrets
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views import csrf

HELD = "held_posts"
MOST_HELD = 10
# Who last used this browser. It outlasts the login, so that nobody else is shown her typing.
OWNER = "last_user"
_NEVER_HELD = ("password", "csrfmiddlewaretoken", "_held")
# What pages send unseen, to tell whether they are out of date.
_UNSEEN = ("basis", "handover", "impact", "seen", "shown_at", "tried", "version")


def _owner(request: HttpRequest) -> str | None:
    return request.get_signed_cookie(OWNER, default=None, salt=__name__)


def _hold(request: HttpRequest, view: Any) -> HttpResponse | None:
    own_page = getattr(view, "__module__", "").startswith(__package__)  # It asks for secrets.
    if request.method != "POST" or own_page or not getattr(view, "login_required", True):
        return None
    fields = [
        (name, text)
        for name, texts in request.POST.lists()
        for text in texts
        if not any(word in name for word in _NEVER_HELD)
    ]
    if not fields or not (owner := _owner(request)):
        return None
    key = secrets.token_hex(8)
    post = {"owner": owner, "path": request.get_full_path(), "fields": fields}
    earlier = list(request.session.get(HELD, {}).items())[1 - MOST_HELD :]
    request.session[HELD] = dict(earlier) | {key: post | {"had_files": bool(request.FILES)}}
    page = reverse("held-post", args=[key])
    if request.user.is_authenticated:
        return redirect(page)
    messages.info(request, "Your login had ended. Log in, and what you typed is there to send.")
    return redirect_to_login(page)


def _hers(request: HttpRequest) -> dict[str, dict[str, Any]]:
    held = request.session.get(HELD, {})
    return {key: post for key, post in held.items() if post["owner"] == str(request.user.pk)}


def _drop(request: HttpRequest, key: str | None) -> None:
    request.session[HELD] = {each: post for each, post in _hers(request).items() if each != key}


def waiting_page(request: HttpRequest) -> str | None:
    return next((reverse("held-post", args=[key]) for key in _hers(request)), None)


class HeldPostsMiddleware:
    """Comes after the CSRF check, so what it holds was sent by one of our own pages."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if (user_pk := request.session.get(SESSION_KEY)) and _owner(request) != user_pk:
            secure = settings.SESSION_COOKIE_SECURE
            response.set_signed_cookie(
                OWNER, user_pk, salt=__name__, secure=secure, httponly=True, samesite="Lax"
            )
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        if not request.user.is_authenticated:
            return _hold(request, view)
        held_paths = (post["path"] for post in _hers(request).values())
        if request.method == "POST" and request.get_full_path() in held_paths:
            _drop(request, request.POST.get("_held"))
        return None


def stale_page(request: HttpRequest, reason: str = "") -> HttpResponse:
    """A login in another tab outdates the CSRF token of every page that was open."""
    # Django checks the origin before the token, so with this reason the page was our own.
    ours = "Origin" in request.headers and reason == "CSRF token from POST incorrect."
    if ours and request.resolver_match and (held := _hold(request, request.resolver_match.func)):
        return held
    return csrf.csrf_failure(request, reason)


def held_post(request: HttpRequest, key: str) -> HttpResponse:
    post = _hers(request).get(key)
    if post is None:
        messages.info(request, "Nothing of yours is waiting to be sent.")
        return redirect("home")
    if request.method == "POST":
        _drop(request, key)
        messages.info(request, "What you had typed was discarded.")
        return redirect("home")
    typed = [
        (name.replace("_", " ").capitalize(), text)
        for name, text in post["fields"]
        if text.strip() and not name.startswith("_") and name not in _UNSEEN
    ]
    return render(request, "accounts/held_post.html", post | {"key": key, "typed": typed})
