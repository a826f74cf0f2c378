"""Accounts in the admin."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import password_validation, update_session_auth_hash
from django.http import HttpRequest

from uitn.pages.admin.base import ReasonedForm
from uitn.pages.admin.staff import AtSitesAdmin
from uitn.records.errors import Declined
from uitn.records.registering import check_account
from uitn.registry.models import Account
from uitn.registry.roles import Role
from uitn.web.filters import moment

_FLAGS = ("is_active", *(f"is_{role}" for role in Role))


def _password_field(label: str) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget)


class AccountForm(ReasonedForm):
    password1 = _password_field("New password")
    password2 = _password_field("New password again")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        rules = password_validation.password_validators_help_texts()
        if self.instance.pk:
            self.fields["password1"].required = self.fields["password2"].required = False
            rules = ["Leave both blank to keep the password.", *rules]
        self.fields["password1"].help_text = " ".join(map(str, rules))

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        others = Account.objects.exclude(pk=self.instance.pk)
        if "username" in self.changed_data and others.filter(username__iexact=username).exists():
            raise forms.ValidationError("Another account has this username.")
        return username

    def clean_password1(self) -> str:
        if password := self.cleaned_data["password1"]:
            password_validation.validate_password(password, self.instance)
        return str(password)

    def clean(self) -> None:
        super().clean()
        typed = self.cleaned_data
        if len({typed[key] for key in ("password1", "password2") if key in typed}) > 1:
            self.add_error("password2", "The two passwords differ.")
        proposed = Account(pk=self.instance.pk, **{flag: typed[flag] for flag in _FLAGS})
        try:
            check_account(proposed, list(typed.get("sites", ())))
        except Declined as cause:
            raise forms.ValidationError(str(cause)) from None

    def save(self, commit: bool = True) -> Any:
        if password := self.cleaned_data["password1"]:
            self.instance.set_password(password)
        return super().save(commit)


class AccountAdmin(AtSitesAdmin):
    form = AccountForm
    list_display = ("username", "full_name", "role_names", "site_codes", "is_active", "last_in")
    list_filter = ("sites", "is_active")
    search_fields = ("username", "full_name")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        passwords = ("password1", "password2") if self.has_change_permission(request) else ()
        return ("username", "full_name", _FLAGS[0], _FLAGS[1:], "sites", *passwords)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if form.cleaned_data["password1"]:
            update_session_auth_hash(request, form.instance)  # If it is her own, she stays in.

    @admin.display(description="roles")
    def role_names(self, account: Account) -> str:
        return ", ".join(role.label for role in account.roles)

    @admin.display(description="last login", ordering="last_login")
    def last_in(self, account: Account) -> str:
        return moment(account.last_login)
