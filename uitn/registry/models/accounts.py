"""The people who log in."""

from functools import cached_property
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import PermissionDenied
from django.db import models

from uitn.registry.models.staff import Site
from uitn.registry.roles import SITE_ROLES, Right, Role


class AccountManager(BaseUserManager["Account"]):
    def create_user(self, username: str, password: str | None = None, **details: Any) -> "Account":
        account = self.model(username=username, **details)
        account.set_password(password)
        account.save()
        return account

    def create_superuser(
        self, username: str, password: str | None = None, **details: Any
    ) -> "Account":
        """For Django's `createsuperuser`. No account is above the roles: it is an administrator."""
        return self.create_user(username, password, is_administrator=True, **details)


class Account(AbstractBaseUser):
    username = models.CharField(
        max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(max_length=150, blank=True)
    is_active = models.BooleanField(
        "active", default=True, help_text="Accounts are never deleted. Clear this instead."
    )
    is_coordinator = models.BooleanField("coordinator", default=False)
    is_investigator = models.BooleanField("investigator", default=False)
    is_data_manager = models.BooleanField("data manager", default=False)
    is_administrator = models.BooleanField("administrator", default=False)
    is_monitor = models.BooleanField("monitor", default=False, db_default=False)
    is_viewer = models.BooleanField("viewer", default=False, db_default=False)
    sites = models.ManyToManyField(
        Site, blank=True, help_text="Where she is a coordinator, investigator, monitor or viewer."
    )
    must_change_password = models.BooleanField(default=False, db_default=False, editable=False)
    # Raised to end all her logins.
    login_series = models.PositiveIntegerField(default=0, db_default=0, editable=False)
    email = models.EmailField(
        "email address",
        blank=True,
        default="",
        db_default="",
        help_text="Optional. For the daily digest, which has only counts and links.",
    )
    daily_digest = models.BooleanField(default=True, db_default=True, editable=False)

    objects: ClassVar[AccountManager] = AccountManager()

    USERNAME_FIELD = "username"

    class Meta:
        ordering = ("username",)

    def __str__(self) -> str:
        return self.full_name or self.username

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()}.{self.login_series}"

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if self.is_active and getattr(self, f"is_{role}")]

    @cached_property
    def site_ids(self) -> frozenset[int]:
        links = Account.sites.through.objects.filter(account_id=self.pk)
        return frozenset(links.values_list("site_id", flat=True))

    def may_everywhere(self, right: Right) -> bool:
        return bool(right.roles.intersection(self.roles) - SITE_ROLES)

    def may(self, right: Right, site_id: int | None = None) -> bool:
        """At that site; or, given none, anywhere."""
        if right.roles.isdisjoint(self.roles):
            return False
        return site_id is None or self.may_everywhere(right) or site_id in self.site_ids

    def require(self, right: Right, site_id: int | None = None) -> None:
        if not self.may(right, site_id):
            where = " at this site" if self.may(right) else ""
            raise PermissionDenied(f"Your account may not {right.words}{where}.")

    # Django's admin asks these three.

    @property
    def is_staff(self) -> bool:
        return self.may(Right.READ_REGISTRY)

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff

    def has_perm(self, perm: str, obj: object = None) -> bool:
        verb = perm.partition(".")[2].partition("_")[0]
        needed = {"view": Right.READ_REGISTRY, "add": Right.ADMINISTER, "change": Right.ADMINISTER}
        return verb in needed and self.may(needed[verb])
