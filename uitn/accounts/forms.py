"""The forms that ask for a password or a code."""

from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.contrib.auth import forms as auth_forms
from django.http import HttpRequest
from django.views.decorators.debug import sensitive_variables

from uitn.web.lookups import account


@sensitive_variables()
def _check_own_password(request: HttpRequest, password: str) -> None:
    """As a login does it, so that a wrong one counts towards the lockout."""
    if not authenticate(request, username=account(request).username, password=password):
        raise forms.ValidationError("That is not your current password.")


def _code_field(help_text: str, **attrs: str) -> forms.CharField:
    return forms.CharField(
        max_length=100,
        help_text=help_text,
        widget=forms.TextInput({"autocomplete": "one-time-code", "spellcheck": "false", **attrs}),
        error_messages={"required": "Enter the code."},
    )


class LoginForm(auth_forms.AuthenticationForm):
    error_messages = auth_forms.AuthenticationForm.error_messages | {
        "invalid_login": "That username and password do not match an active account."
        " Capital letters count in both."
    }


class CodeForm(forms.Form):
    code = _code_field("The six digits in your app, or a recovery code.", autofocus="")


class ChangePasswordForm(auth_forms.PasswordChangeForm):
    def __init__(self, request: HttpRequest) -> None:
        super().__init__(account(request), request.POST if request.method == "POST" else None)
        self.request = request
        self.fields["old_password"].label = "Current password"

    def clean_old_password(self) -> str:
        password: str = self.cleaned_data["old_password"]
        _check_own_password(self.request, password)
        return password

    def clean(self) -> dict[str, Any] | None:
        old = self.cleaned_data.get("old_password")
        if old and old == self.cleaned_data.get("new_password1"):
            self.add_error("new_password1", "Choose a password that differs from the current one.")
        return super().clean()


class ConfirmForm(forms.Form):
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        self.request = request

    def clean_password(self) -> None:
        _check_own_password(self.request, self.cleaned_data["password"])


class SetUpForm(ConfirmForm):
    code = _code_field("The six digits that the app now shows.", inputmode="numeric")
    field_order = ("code", "password")
