from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.commands import sendtestemail


class Command(sendtestemail.Command):
    """Django's own says nothing if it works, and gives a traceback if it does not."""

    help = "Send a message to an address, to try the settings for mail."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.EMAIL_HOST:
            raise CommandError("No mail server is set. Name one in UITN_SMTP_HOST.")
        server = f"{settings.EMAIL_HOST}, port {settings.EMAIL_PORT}"
        try:
            super().handle(*args, **options)
        except (OSError, ValueError) as cause:  # smtplib's errors, or an address that is none
            raise CommandError(f"The message was not sent through {server}: {cause}") from None
        self.stdout.write(f"The mail server ({server}) took the message.")
