"""Logins and their failures in the trail. Nothing that was typed is ever written there."""

from datetime import timedelta

from django.utils import timezone

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act, Subject
from uitn.registry.models import Account

LOGIN = "login"
# A username that matches no account may be a password typed in the wrong box.
NOBODY = Subject(LOGIN, "", "an unknown username")
# The trail is for ever, so someone with no account must not be able to fill it at will.
MOST_UNKNOWN_A_MINUTE = 10


def log(act: Act, action: str, account: Account | None) -> None:
    with trail.writing():
        if account:
            trail.append(act, action, Subject(LOGIN, account.pk, account.username))
        elif _unknown_lately() < MOST_UNKNOWN_A_MINUTE:
            trail.append(act, action, NOBODY)


def _unknown_lately() -> int:
    unknown = TrailEntry.objects.filter(subject=LOGIN, subject_id=NOBODY.id).order_by("-id")
    since = timezone.now() - timedelta(minutes=1)
    return sum(at > since for at in unknown.values_list("at", flat=True)[:MOST_UNKNOWN_A_MINUTE])
