"""One count for every wrong password and code of an account, wherever it was typed."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.core.exceptions import ValidationError
from django.db.models import CharField, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Cast
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.views.decorators.debug import sensitive_variables

from uitn.accounts import events
from uitn.accounts.models import Failures
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.registry.models import Account

_ASKED_AGAIN = {
    **dict.fromkeys(("sign-form", "sign-chosen", "sign_forms"), "at signing"),
    "change-password": "at a change of password",
}


class LockedOut(ValidationError):
    """A form that checks a password or a code shows this as its own error."""

    def __init__(self, until: datetime) -> None:
        minutes = max(1, math.ceil((until - timezone.now()) / timedelta(minutes=1)))
        super().__init__(
            "This account is locked after too many wrong passwords or codes. Try again in"
            f" {counted(minutes, 'minute')}, or ask the study’s administrator to unlock it."
        )


def _period() -> timedelta:
    return timedelta(minutes=settings.LOCKOUT_MINUTES)


def _key(who: Account | str) -> str:
    if isinstance(who, Account):
        return str(who.pk)
    # Unknown names are locked too, or the message would tell which ones exist. Such a name may
    # be a password, so too little of its hash is kept to confirm a guess at it.
    return "?" + salted_hmac(__name__, who, algorithm="sha256").hexdigest()[:4]


def _locks() -> QuerySet[Failures]:
    since = timezone.now() - _period()
    return Failures.objects.filter(count__gte=settings.LOCKOUT_FAILURES, last_at__gt=since)


def locked_until() -> Subquery:
    """For a query of accounts. None if she is not locked out."""
    hers = _locks().filter(key=Cast(OuterRef("pk"), CharField()))
    return Subquery(hers.values(until=F("last_at") + _period()))


def attempt(who: Account | str, check: Callable[[], bool], act: Act, failure: str) -> bool:
    """What `check` says, or `LockedOut`. `failure` is the trail's word for a wrong answer.

    The attempt is counted before it is checked, so that guesses sent together get no more tries
    than guesses sent in turn, and yet no save waits for a password to be hashed.
    """
    with trail.writing():
        now = timezone.now()
        Failures.objects.filter(last_at__lte=now - _period()).delete()
        failures = Failures.objects.filter(key=_key(who)).first() or Failures(key=_key(who))
        if failures.count >= settings.LOCKOUT_FAILURES:
            raise LockedOut(failures.last_at + _period())
        failures.count, failures.last_at = failures.count + 1, now
        failures.save()
    if check():
        # Earlier failures stand: a right password must not buy more guesses at the code.
        Failures.objects.filter(key=failures.key, count__gt=0).update(count=F("count") - 1)
        return True
    account = who if isinstance(who, Account) else None
    events.log(act, failure, account)
    if failures.count < settings.LOCKOUT_FAILURES:
        return False
    if account:
        events.log(Act(None, via="lockout"), "locked out", account)
    raise LockedOut(now + _period())


def forget(account: Account) -> None:
    """She has proved who she is."""
    Failures.objects.filter(key=_key(account)).delete()


def lift(act: Act, account: Account) -> bool:
    """Says whether she was locked out."""
    with trail.writing():
        if locked := _locks().filter(key=_key(account)).exists():
            events.log(act, "lockout lifted", account)
        forget(account)
    return locked


class CountingBackend(ModelBackend):
    """The only backend, so no call of `authenticate` goes uncounted."""

    @sensitive_variables()
    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **_: Any,
    ) -> Account | None:
        if username is None or password is None:
            return None
        account = Account.objects.filter(username=username).first()
        again = account is not None and account == getattr(request, "user", None)

        def check() -> bool:
            return ModelBackend().authenticate(request, username, password) is not None

        if again:
            route = request and request.resolver_match and request.resolver_match.url_name
            where = _ASKED_AGAIN.get(route or "", "when asked again")
            act, failure = Act(account), f"wrong password {where}"
        else:
            act, failure = Act(None), "failed login"
        if not attempt(account or username, check, act, failure):
            return None
        assert account is not None
        account.refresh_from_db(fields=["password"])  # The check may have hashed it anew.
        if again:
            forget(account)
        return account
