"""Requests that are turned away before any view reads them, or that no view could answer."""

import sys
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.views import defaults

from uitn.crf.typed import MOST_BYTES
from uitn.importing.planning import may_import
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.sheets.limits import MOST_UPLOAD_BYTES
from uitn.web import outages

MEGABYTE = 1024 * 1024


def _most_bytes(request: HttpRequest) -> int:
    """More for the pages that take files, and only for those who may use them."""
    user = getattr(request, "user", None)
    if not isinstance(user, Account):
        return MOST_BYTES
    if request.path == reverse("import") and may_import(user):
        return MOST_UPLOAD_BYTES
    if request.path.endswith("/sources/") and user.may(Right.KEY):
        return MOST_UPLOAD_BYTES
    return MOST_BYTES


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this while it handles the exception, a middleware's as well as a view's."""
    if outages.is_outage(sys.exception()):
        return outages.unavailable(request)
    return defaults.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if outages.is_outage(exception):  # Django takes a session that it cannot save for one ended.
        return outages.unavailable(request)
    cause, status = "The request could not be read.", 400
    if isinstance(exception, RequestDataTooBig):
        most = _most_bytes(request) // MEGABYTE
        cause, status = f"The request is over the limit of {most} MB.", 413
    elif isinstance(exception, TooManyFieldsSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
        cause = f"The request is over the limit of {most:,} fields."
    elif isinstance(exception, DisallowedHost):
        cause = (
            "This server does not answer to that host name."
            " Whoever runs it can add the name to UITN_ALLOWED_HOSTS."
        )
    return render(request, "400.html", {"cause": cause}, status=status)


class SizeLimitMiddleware:
    """Refuses by the stated length, unread. Django's own limit leaves attached files out."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        try:
            length = int(request.META.get("CONTENT_LENGTH") or 0)
        except ValueError as fault:
            return bad_request(request, fault)
        if length > MOST_BYTES and length > _most_bytes(request):
            return bad_request(request, RequestDataTooBig())
        return self.get_response(request)
