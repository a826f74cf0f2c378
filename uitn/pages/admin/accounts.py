"""Accounts in the admin."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from uitn.accounts import lockout, resets, second_factor
from uitn.leavers import handing_on
from uitn.leavers.asking import Handover
from uitn.pages.admin.base import ReasonedForm
from uitn.pages.admin.staff import AtSitesAdmin
from uitn.records.errors import Declined
from uitn.records.registering import check_account
from uitn.registry.models import Account
from uitn.registry.roles import Role
from uitn.web.filters import moment

_FLAGS = ("is_active", *(f"is_{role}" for role in Role))
# What the page never shows but can replace, and the field that does so.
_SECRETS = {"password": "password1", "second_factor": "reset_second_factor"}


def _password_field(label: str) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget)


class AccountForm(ReasonedForm):
    handover: Handover | None = None
    password1 = _password_field("New password")
    password2 = _password_field("New password again")
    unlock = forms.BooleanField(label="Lift the lockout", required=False)
    reset_second_factor = forms.BooleanField(
        label="Reset the second factor",
        required=False,
        help_text="For a lost phone. Make sure who is asking. Ends all logins and API tokens.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        rules = password_validation.password_validators_help_texts()
        rules = [
            *rules,
            "Unless the account is yours, its owner must replace it at the next login.",
        ]
        if self.instance.pk:
            self.fields["password1"].required = self.fields["password2"].required = False
            rules = ["Leave both blank to keep the password.", *rules]
        self.fields["password1"].help_text = " ".join(map(str, rules))

    def stored_values(self) -> dict[str, Any]:
        secrets = (self.instance.password, second_factor.key_of(self.instance))
        return super().stored_values() | {
            name: salted_hmac(__name__, secret, algorithm="sha256").hexdigest()[:16]
            for name, secret in zip(_SECRETS, secrets, strict=True)
        }

    def would_overwrite(self, name: str, now: Any) -> bool:
        if name in _SECRETS:
            return bool(self[_SECRETS[name]].data)
        return super().would_overwrite(name, now)

    def changes_shown(
        self, seen: dict[str, Any], now: dict[str, Any]
    ) -> list[tuple[str, str, str]]:
        changed = [name for name in _SECRETS if seen[name] != now[name]]
        return super().changes_shown(
            seen | dict.fromkeys(changed), now | dict.fromkeys(changed, "changed")
        )

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        others = Account.objects.exclude(pk=self.instance.pk)
        if "username" in self.changed_data and others.filter(username__iexact=username).exists():
            raise forms.ValidationError("Another account has this username.")
        return username

    def clean_password1(self) -> str:
        names = {key: self.cleaned_data.get(key, "") for key in ("username", "full_name")}
        if password := self.cleaned_data["password1"]:
            password_validation.validate_password(password, Account(**names))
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
        if self.instance.pk and not proposed.is_active:
            self._ask_about_work()

    def _ask_about_work(self) -> None:
        if (handover := Handover(self.instance, self.data)).work:
            self.handover = handover
            if not handover.answered:
                raise forms.ValidationError("Nothing is saved yet. Hand on the work above.")


class AccountAdmin(AtSitesAdmin):
    form = AccountForm
    list_display = (
        *("username", "full_name", "role_names", "site_codes"),
        *("is_active", "login_state", "last_in"),
    )
    list_filter = ("sites", "is_active")
    search_fields = ("username", "full_name", "email")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Account]:
        accounts: QuerySet[Account] = super().get_queryset(request)
        accounts = accounts.annotate(locked_until=lockout.locked_until())
        return accounts.annotate(has_factor=second_factor.held())

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("login_state",) if obj else ()

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = ["username", "full_name", "email", _FLAGS[0], _FLAGS[1:], "sites"]
        fields += self.get_readonly_fields(request, obj)
        if self.has_change_permission(request):
            fields += ["unlock"] if obj and obj.locked_until else []
            fields += ["reset_second_factor"] if obj and obj.has_factor else []
            fields += ["password1", "password2"]
        return fields

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        account, typed = form.instance, form.cleaned_data
        act, password = self.act(request, form), typed["password1"]
        if password:
            account.set_password(password)
            account.must_change_password = account != request.user
        remedies = {"unlock", "reset_second_factor"}.intersection(form.changed_data)
        # With only a remedy or a handover, "nothing was different" would be untrue.
        if not (remedies or form.handover) or set(form.changed_data) - remedies - {"reason"}:
            super().save_related(request, form, formsets, change)
        if (typed["unlock"] or password) and lockout.lift(act, account):
            messages.success(request, f"The lockout of {account} is lifted.")
        if typed["reset_second_factor"] and resets.reset_second_factor(act, account):
            messages.success(request, f"The second factor of {account} is reset.")
        if change and (password or not account.is_active):
            resets.withdraw_access(act, account)
        if form.handover:
            got = handing_on.hand_on(act, account, form.handover.chosen)
            messages.success(request, handing_on.outcome(account, got))
        if password and not typed["reset_second_factor"]:
            update_session_auth_hash(request, account)  # If it is her own, she stays in.

    @admin.display(description="login")
    def login_state(self, account: Any) -> str:
        states = {
            f"Locked out until {moment(account.locked_until)}": account.locked_until,
            "Must change password": account.must_change_password,
            "Password and code" if account.has_factor else "Password only": True,
        }
        return " · ".join(words for words, holds in states.items() if holds)

    @admin.display(description="roles")
    def role_names(self, account: Account) -> str:
        return ", ".join(role.label for role in account.roles)

    @admin.display(description="last login", ordering="last_login")
    def last_in(self, account: Account) -> str:
        return moment(account.last_login)
