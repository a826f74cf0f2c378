"""Log in, log out, and change one's own password."""

import time

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from uitn.accounts import held_posts, lockout, logins, second_factor
from uitn.accounts.forms import ChangePasswordForm, CodeForm, LoginForm
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.records.registering import register
from uitn.registry.models import Account
from uitn.web.lookups import account

AWAITING_CODE = "awaiting_code"
CODE_WITHIN_SECONDS = 300
FEW_CODES = 3


def wanted(request: HttpRequest) -> str:
    """Where she was going, if that is on this server."""
    url = request.POST.get("next") or request.GET.get("next", "")
    here = url.startswith("/") and url.isprintable() and url_has_allowed_host_and_scheme(url, None)
    return url if here else reverse("home")


def _by_way_of(route: str, request: HttpRequest) -> HttpResponse:
    return redirect(reverse(route, query={"next": wanted(request)}))


def _onward(request: HttpRequest) -> HttpResponse:
    step = logins.owed_step(request)
    if step:
        return _by_way_of(step, request)
    url = wanted(request)
    return redirect((url == reverse("home") and held_posts.waiting_page(request)) or url)


def show_step(request: HttpRequest, template: str, **context: object) -> HttpResponse:
    """While she owes a step, the top bar offers no page that would turn her back."""
    owed = {"owed": True, "may": {}} if logins.owed_step(request) else {}
    return render(request, template, context | owed)


@login_not_required
@sensitive_post_parameters()
@never_cache
def log_in(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return _onward(request)
    form = LoginForm(request, request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "accounts/login.html", {"form": form, "next": wanted(request)})
    user = form.get_user()
    if second_factor.held_by(user):
        # She is not logged in until the code is right.
        request.session.cycle_key()
        request.session[AWAITING_CODE] = (user.pk, user.get_session_auth_hash(), time.time())
        return _by_way_of("login-code", request)
    logins.begin(request, user, with_code=False)
    return _onward(request)


def _awaited(request: HttpRequest) -> Account | None:
    pk, auth_hash, since = request.session.get(AWAITING_CODE, (None, "", 0))
    if time.time() - since > CODE_WITHIN_SECONDS:
        return None
    user = Account.objects.filter(pk=pk, is_active=True).first()
    return user if user and user.get_session_auth_hash() == auth_hash else None


@login_not_required
@sensitive_post_parameters()
@never_cache
def give_code(request: HttpRequest) -> HttpResponse:
    if (user := _awaited(request)) is None:
        if request.session.pop(AWAITING_CODE, None):
            messages.info(request, "That login can no longer be finished. Start again.")
        return _by_way_of("login", request)
    form = CodeForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        code = form.cleaned_data["code"]
        try:
            if lockout.attempt(
                user, lambda: second_factor.spend(user, code), Act(None), "wrong code at login"
            ):
                del request.session[AWAITING_CODE]
                logins.begin(request, user, with_code=True)
                if (left := user.recovery_codes.count()) <= FEW_CODES:
                    said = f"You have {counted(left, 'recovery code')} left."
                    messages.warning(request, f"{said} Make new ones under your username.")
                return _onward(request)
            form.add_error("code", "That code is wrong, or has been used. Wait for the next one.")
        except lockout.LockedOut as locked:
            form.add_error(None, locked)
    return render(request, "accounts/code.html", {"form": form})


# Someone whose login has ended must not be asked to log in so that she can log out.
@login_not_required
@require_POST
def log_out(request: HttpRequest) -> HttpResponse:
    logins.end(request)
    return redirect("login")


@login_not_required
@never_cache
def still_typing(request: HttpRequest) -> HttpResponse:
    """A page calls this while she types. Like any request, it restarts the idle clock."""
    return HttpResponse(status=204)


@sensitive_post_parameters()
@never_cache
def change_password(request: HttpRequest) -> HttpResponse:
    form, user = ChangePasswordForm(request), account(request)
    if not form.is_valid():
        return show_step(request, "accounts/change_password.html", form=form)
    checked, hashed = user.get_session_auth_hash(), form.save(commit=False).password
    with trail.writing():
        user.refresh_from_db()
        if user.get_session_auth_hash() != checked:  # An administrator's reset came in between.
            return redirect("login")
        user.password, user.must_change_password = hashed, False
        register(Act(user), user, right=None)
    update_session_auth_hash(request, user)
    messages.success(request, "Your password has been changed.")
    return _onward(request)
