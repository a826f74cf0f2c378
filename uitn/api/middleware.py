"""What sets a request under /api/ apart: a token in place of a login, and errors as JSON."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponseBase

from uitn.api import tokens
from uitn.api.errors import CODES, Problem
from uitn.crf.typed import MOST_BYTES
from uitn.pages.refusals import MEGABYTE

ROOT = "/api/"
_DOCS = (ROOT, f"{ROOT}docs")
_MESSAGES = {
    "unreadable": "The request cannot be read, or names a host that this server does not serve.",
    "not-found": f"There is no such route. They are listed at {ROOT}.",
    "too-large": f"The body is over the limit of {MOST_BYTES // MEGABYTE} MB.",
}


class _ForPrograms:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def applies(self, request: HttpRequest) -> bool:
        return request.path_info.startswith(ROOT) and request.path_info not in _DOCS


class JsonErrorsMiddleware(_ForPrograms):
    """Gives the API's shape to the errors that Django and other middleware answer with a page."""

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if not self.applies(request):
            return self.get_response(request)
        # A route is the same with a closing slash. A redirect would lose the body.
        request.path_info = request.path_info.removesuffix("/")
        response = self.get_response(request)
        if response.status_code >= 400 and response.get("Content-Type") != "application/json":
            codes = (code for code, (status, _) in CODES.items() if status == response.status_code)
            code, allowed = next(codes, "server-error"), response.get("Allow")
            response = Problem(code, _MESSAGES.get(code, CODES[code][1])).response()
            if allowed:
                response["Allow"] = allowed
        return response


class TokenMiddleware(_ForPrograms):
    """A login's cookie counts for nothing here, so no other site can borrow it."""

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if self.applies(request):
            scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
            user = tokens.holder(secret.strip()) if scheme.lower() == "bearer" else None
            request.user = user or AnonymousUser()
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponseBase | None:
        needs_token = self.applies(request) and getattr(view, "login_required", True)
        if needs_token and not request.user.is_authenticated:
            said = "Send a live token of an active account as “Authorization: Bearer TOKEN”."
            said += " One that is revoked, or past its last day, is not live."
            if settings.REQUIRE_TOTP:
                said += " In this study, the account must have a second factor."
            return Problem("unauthenticated", said).response()
        return None
