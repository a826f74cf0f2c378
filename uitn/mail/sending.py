"""Send each person at most one digest a day. No transaction is open while the server is waited for.

Her day is claimed before the message leaves. It is given back only if the server says that it has
not taken the message, so a crash or a lost answer costs a digest and never doubles one.
"""

import logging
import smtplib
from contextlib import suppress
from datetime import date, timedelta

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from uitn.logs import HOLDS_NO_VALUES
from uitn.mail.composing import digest_for
from uitn.mail.models import Digest, Outcome
from uitn.registry.models import Account

_KEPT_FOR = timedelta(days=7)
_log = logging.getLogger(__name__)


def _owed(day: date) -> QuerySet[Account]:
    wanting = Account.objects.filter(is_active=True, daily_digest=True).exclude(email="")
    return wanting.exclude(pk__in=Digest.objects.filter(day=day).values("user"))


def _claim(user: Account, day: date, outcome: Outcome) -> bool:
    """True for one worker alone."""
    with transaction.atomic():
        Digest.objects.filter(user=user, day__lt=day - _KEPT_FOR).delete()
        return Digest.objects.get_or_create(user=user, day=day, defaults={"outcome": outcome})[1]


def _code(refusal: smtplib.SMTPRecipientsRefused | smtplib.SMTPResponseException) -> int:
    if isinstance(refusal, smtplib.SMTPRecipientsRefused):
        return min(code for code, _ in refusal.recipients.values())
    return refusal.smtp_code


def _deliver(user: Account, day: date, message: EmailMessage) -> None:
    server, claim = get_connection(), Digest.objects.filter(user=user, day=day)
    try:
        server.open()  # First, so that a server that is down uses up nobody's day.
        if day == timezone.localdate() and _claim(user, day, Outcome.UNKNOWN):
            server.send_messages([message])
            claim.update(outcome=Outcome.SENT)
    except (
        smtplib.SMTPRecipientsRefused,
        smtplib.SMTPSenderRefused,
        smtplib.SMTPDataError,
    ) as refusal:
        said = "The mail server refused the digest of account %d with the code %d"
        _log.exception(said, user.pk, code := _code(refusal), extra={HOLDS_NO_VALUES: True})
        # A sender that is refused is a fault of the settings, which may be mended today.
        if code >= 500 and not isinstance(refusal, smtplib.SMTPSenderRefused):
            claim.update(outcome=Outcome.REFUSED)
        else:
            claim.delete()
    finally:
        with suppress(OSError):
            server.close()


def send_due() -> None:
    now = timezone.localtime()
    if not settings.EMAIL_HOST or now.hour < settings.DIGEST_HOUR:
        return
    day = now.date()
    for pk in list(_owed(day).values_list("pk", flat=True)):
        # Read anew: a slow server leaves time to turn it off, or for another worker to send it.
        if (user := _owed(day).filter(pk=pk).first()) is None:
            continue
        try:
            if message := digest_for(user):
                _deliver(user, day, message)
            else:
                _claim(user, day, Outcome.EMPTY)
        except OSError:  # So are all of smtplib's errors. The others wait for the next round.
            _log.exception("The mail server could not be used", extra={HOLDS_NO_VALUES: True})
            return
        except Exception:  # One person's fault keeps nobody else waiting.
            _log.exception("A digest could not be made", extra={HOLDS_NO_VALUES: True})
