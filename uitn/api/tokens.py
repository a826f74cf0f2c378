"""Make, revoke and recognise tokens."""

import hashlib
import secrets
from datetime import date, timedelta

from django.conf import settings
from django.utils import timezone

from uitn.accounts import second_factor
from uitn.api.models import Token
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.database import waits
from uitn.records.acts import actor
from uitn.records.errors import Declined
from uitn.records.registering import subject_of
from uitn.registry.models import Account
from uitn.registry.roles import Right

PREFIX = "uitn_"  # so that a scanner can find one that has leaked
MOST_TOKENS = 20
# Noting every use would make each read wait for the study's one writer.
USE_NOTED_EVERY = timedelta(minutes=1)


def _digest(secret: str) -> str:
    """A secret has 256 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _log(act: Act, action: str, token: Token, before: str | None, after: str | None) -> None:
    changes = trail.changes_between({"token": before}, {"token": after})
    trail.append(act, action, subject_of(token.user), changes)


def make(act: Act, name: str, last_day: date | None = None) -> str:
    """A token for the actor. Returns its secret, which is stored nowhere."""
    user, secret = actor(act), PREFIX + secrets.token_hex(32)
    with trail.writing():
        live = user.tokens.filter(revoked_at=None)
        if live.filter(name=name).exists():
            raise Declined("You have a token of that name. Choose another name, or revoke it.")
        if live.count() >= MOST_TOKENS:
            raise Declined(f"You have {MOST_TOKENS} tokens, which is the limit. Revoke one first.")
        token = Token.objects.create(
            user=user,
            name=name,
            digest=_digest(secret),
            ending=secret[-4:],
            made_at=act.at,
            last_day=last_day,
        )
        _log(act, "token made", token, None, str(token))
    return secret


def _revoke(act: Act, token: Token) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=act.at):
        _log(act, "token revoked", token, str(token), None)


def revoke(act: Act, token: Token) -> None:
    if token.user_id != actor(act).pk:
        actor(act).require(Right.ADMINISTER)
    with trail.writing():
        _revoke(act, token)


def revoke_all(act: Act, account: Account) -> None:
    """When her account is reset or deactivated. Call inside `trail.writing()`."""
    for token in account.tokens.filter(revoked_at=None):
        _revoke(act, token)


def holder(secret: str) -> Account | None:
    """The active user whose live token this is, if she has any second factor that is required."""
    live = Token.objects.filter(revoked_at=None, user__is_active=True).select_related("user")
    token, now = live.filter(digest=_digest(secret)).first(), timezone.now()
    if token is None or token.expired:
        return None
    if settings.REQUIRE_TOTP and not second_factor.held_by(token.user):
        return None
    if token.used_at is None or now - token.used_at >= USE_NOTED_EVERY:
        with waits.if_free():
            Token.objects.filter(pk=token.pk).update(used_at=now)
    return token.user
