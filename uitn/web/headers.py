"""Headers on every response, beside those that Django's security middleware sets."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

_NO_FRAMES = "frame-ancestors 'none'"
POLICY = "; ".join(
    [
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "img-src 'self' data:",  # Bootstrap's ticks and arrows are in its style sheet.
        "connect-src 'self'",
        "form-action 'self'",
        "base-uri 'none'",
        _NO_FRAMES,
    ]
)


class HeadersMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        # A browser may hold its own PDF viewer to the policy, and then show nothing.
        is_pdf = response.get("Content-Type") == "application/pdf"
        response["Content-Security-Policy"] = _NO_FRAMES if is_pdf else POLICY
        response["Cross-Origin-Resource-Policy"] = "same-origin"
        response["Permissions-Policy"] = "camera=(), geolocation=(), microphone=()"
        response.setdefault("Cache-Control", "no-store")  # Static files have set their own.
        return response
