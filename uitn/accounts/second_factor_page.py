"""The page on which she sets up her second factor, renews her recovery codes, or turns it off."""

from base64 import b32encode
from textwrap import wrap

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.safestring import SafeString
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from uitn.accounts import logins, second_factor
from uitn.accounts.forms import ConfirmForm, SetUpForm
from uitn.accounts.views import show_step, wanted
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.records.errors import Declined
from uitn.web.lookups import account
from uitn.web.meanwhile import Opened, Overtaken

OFFERED_KEY = "offered_key"
_UNCHANGED = (
    "Your recovery codes are unchanged: those that were made last still work. They cannot be"
    " shown again, so make new ones if you did not keep them."
)


def _qr_code(url: str) -> SafeString:
    import segno

    return SafeString(segno.make(url, error="m").svg_inline(scale=4, light="#fff"))


def _show_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    """In this response: a redirect would have to keep them in the session's table."""
    context = {"codes": codes, "next": wanted(request)}
    return render(request, "accounts/recovery_codes.html", context)


def _set_up(request: HttpRequest) -> HttpResponse:
    form, user = SetUpForm(request), account(request)
    key = request.session.setdefault(OFFERED_KEY, second_factor.new_key())
    if form.is_valid():
        try:
            codes = second_factor.set_up(Act(user), key, form.cleaned_data["code"])
        except Declined as cause:
            form.add_error("code", str(cause))
        else:
            del request.session[OFFERED_KEY]
            request.session[logins.WITH_CODE] = True
            update_session_auth_hash(request, user)
            return _show_codes(request, codes)
    device = second_factor.device_for(user, key)
    return show_step(
        request,
        "accounts/set_up.html",
        form=form,
        qr_code=_qr_code(device.config_url),
        key=" ".join(wrap(b32encode(device.bin_key).decode(), 4)),
    )


def _renew(request: HttpRequest, opened: Opened) -> HttpResponse:
    user = account(request)
    with trail.writing():
        opened.check()
        codes = second_factor.renew_codes(Act(user))
    return _show_codes(request, codes)


def _turn_off(request: HttpRequest, opened: Opened) -> HttpResponse:
    if settings.REQUIRE_TOTP:
        raise Declined("This study requires a second factor, so it cannot be turned off.")
    user = account(request)
    with trail.writing():
        opened.check()
        second_factor.remove(Act(user), user, "second factor turned off")
    request.session[logins.WITH_CODE] = False
    update_session_auth_hash(request, user)
    messages.success(request, "Your second factor is off.")
    return redirect("home")


@sensitive_post_parameters()
@never_cache
def show(request: HttpRequest) -> HttpResponse:
    user, opened = account(request), Opened(request)
    opened.watch(lambda: second_factor.changes_of(user))
    if not second_factor.held_by(user):
        return _set_up(request)
    if not request.session.get(logins.WITH_CODE):
        logins.end(request)
        return redirect("login")
    action = request.POST.get("action")
    if request.method == "POST" and action not in ("renew", "remove"):
        messages.info(request, _UNCHANGED)  # She reloaded the page that showed her first codes.
        return redirect("second-factor")
    form = ConfirmForm(request)
    if form.is_valid():
        try:
            return _renew(request, opened) if action == "renew" else _turn_off(request, opened)
        except Overtaken:
            if action == "renew":
                messages.info(request, _UNCHANGED)
                return redirect("second-factor")
        except Declined as cause:
            form.add_error(None, str(cause))
    context = {"form": form, "left": user.recovery_codes.count(), "required": settings.REQUIRE_TOTP}
    return render(request, "accounts/second_factor.html", context | {"opened": opened})
