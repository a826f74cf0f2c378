"""The page on which a user makes and revokes her tokens, and an administrator revokes anyone's."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from uitn.api import tokens
from uitn.api.models import LONGEST_NAME, Token
from uitn.audit.trail import Act
from uitn.records.errors import Declined
from uitn.registry.roles import Right
from uitn.web.fields import TypedDateField, not_passed
from uitn.web.lookups import account
from uitn.web.paging import page_of


class TokenForm(forms.Form):
    name = forms.CharField(
        max_length=LONGEST_NAME,
        help_text="The program that will use it, such as “Monthly report”.",
        error_messages={"required": "Name the token."},
    )
    last_day = TypedDateField(
        required=False,
        validators=[not_passed],
        help_text="It stops working after this day. Leave it blank for no expiry.",
    )


def token_list(request: HttpRequest) -> HttpResponse:
    user, secret = account(request), ""
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            # Shown in this response: a redirect would have to keep it in the session's table.
            secret, form = tokens.make(Act(user), **form.cleaned_data), TokenForm()
        except Declined as cause:
            form.add_error("name", str(cause))
    live = Token.objects.filter(revoked_at=None).select_related("user")
    live = live.order_by("user__username", "-id")
    context = {"form": form, "secret": secret, "own": live.filter(user=user)}
    if user.may(Right.ADMINISTER):
        context["page"] = page_of(request, live.exclude(user=user))
    return render(request, "api/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    user = account(request)
    within_reach = Token.objects.all() if user.may(Right.ADMINISTER) else user.tokens.all()
    token = get_object_or_404(within_reach, pk=pk)
    tokens.revoke(Act(user), token)
    messages.success(request, f"The token {token} is revoked.")
    return redirect("tokens")
