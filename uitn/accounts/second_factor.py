"""Codes from an authenticator app (TOTP, by django-otp), and recovery codes."""

import hashlib
import secrets

from django.db.models import Exists, F, OuterRef, QuerySet
from django_otp.oath import TOTP
from django_otp.plugins.otp_totp.models import TOTPDevice

from uitn.accounts import events
from uitn.accounts.models import RecoveryCode
from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records.acts import actor
from uitn.records.errors import Declined
from uitn.records.registering import subject_of
from uitn.registry.models import Account

RECOVERY_CODES = 10
_SET_UP, _RENEWED = "second factor set up", "recovery codes renewed"
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that is mistaken for another on paper


def held_by(account: Account) -> bool:
    return bool(TOTPDevice.objects.filter(user=account).exists())


def key_of(account: Account) -> str:
    """Empty if she has no second factor."""
    return TOTPDevice.objects.filter(user=account).values_list("key", flat=True).first() or ""


def changes_of(account: Account) -> QuerySet[TrailEntry]:
    """The acts that gave her new recovery codes."""
    subject = subject_of(account)
    return TrailEntry.objects.filter(
        subject=subject.kind, subject_id=str(subject.id), action__in=(_SET_UP, _RENEWED)
    )


def held() -> Exists:
    """For a query of accounts."""
    return Exists(TOTPDevice.objects.filter(user=OuterRef("pk")))


def new_key() -> str:
    return secrets.token_hex(20)


def device_for(account: Account, key: str) -> TOTPDevice:
    """Not stored until she has shown that her app has the key."""
    return TOTPDevice(user=account, key=key, name="Authenticator app")


def _bare(typed: str) -> str:
    return "".join(typed.lower().replace("-", " ").split())


def _is_from_app(code: str) -> bool:
    return len(code) == 6 and code.isascii() and code.isdigit()


def _digest(code: str) -> str:
    """A code has 79 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(_bare(code).encode()).hexdigest()


def _fresh_codes(account: Account) -> list[str]:
    codes = [
        "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4))
        for _ in range(RECOVERY_CODES)
    ]
    account.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(RecoveryCode(user=account, digest=_digest(c)) for c in codes)
    return codes


def end_logins(account: Account) -> None:
    Account.objects.filter(pk=account.pk).update(login_series=F("login_series") + 1)
    account.refresh_from_db(fields=["login_series"])


def set_up(act: Act, key: str, typed: str) -> list[str]:
    """Returns her recovery codes. Her logins end, since none was made with a code."""
    account, code = actor(act), _bare(typed)
    device = device_for(account, key)
    clock = TOTP(device.bin_key)
    if not (_is_from_app(code) and clock.verify(int(code), device.tolerance)):
        raise Declined("That is not the code for this key. Check the phone’s clock, and try again.")
    with trail.writing():
        if held_by(account):
            raise Declined("Your account already has a second factor.")
        device.last_t = clock.t()
        device.save()
        end_logins(account)
        trail.append(act, _SET_UP, subject_of(account))
        return _fresh_codes(account)


def renew_codes(act: Act) -> list[str]:
    with trail.writing():
        trail.append(act, _RENEWED, subject_of(actor(act)))
        return _fresh_codes(actor(act))


def remove(act: Act, account: Account, action: str) -> bool:
    """Says whether she had one."""
    with trail.writing():
        if not TOTPDevice.objects.filter(user=account).delete()[0]:
            return False
        account.recovery_codes.all().delete()
        end_logins(account)
        trail.append(act, action, subject_of(account))
    return True


def spend(account: Account, typed: str) -> bool:
    """Whether the code is good. Neither kind is good twice, even in two requests at once."""
    code = _bare(typed)
    with trail.writing():
        if _is_from_app(code):
            device = TOTPDevice.objects.filter(user=account).first()
            return bool(device and device.verify_token(code))
        if spent := account.recovery_codes.filter(digest=_digest(code)).delete()[0]:
            events.log(Act(account), "recovery code used", account)
        return bool(spent)
