"""Read a posted form without `request.POST`, which is slow to build from a thousand fields."""

from collections.abc import Mapping
from copy import copy
from urllib.parse import unquote_plus, urlencode

from django.conf import settings
from django.http import HttpRequest, QueryDict

_TOKEN = "csrfmiddlewaretoken"


def _is_plain(request: HttpRequest) -> bool:
    """Whether it is as a browser sends it, and within the limit. Django deals with the rest."""
    return (
        request.content_type == "application/x-www-form-urlencoded"
        and request.encoding is None
        and request.body.isascii()
        and request.body.count(b"&") < settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
    )


def form_fields(request: HttpRequest) -> dict[str, str]:
    if not _is_plain(request):
        return {name: str(text) for name, text in request.POST.items()}
    fields = {}
    for pair in filter(None, request.body.decode().split("&")):
        name, _, text = pair.partition("=")
        if "%" in pair or "+" in pair:
            name, text = unquote_plus(name), unquote_plus(text)
        fields[name] = text
    return fields


def with_token_only(request: HttpRequest, fields: Mapping[str, str]) -> HttpRequest:
    """The request as the CSRF check needs it."""
    brief = copy(request)
    brief.POST = QueryDict(urlencode({_TOKEN: fields.get(_TOKEN, "")}))
    return brief
