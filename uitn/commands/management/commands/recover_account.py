"""For when no administrator can log in to do it on the account's page."""

import secrets
from typing import Any

from django.core.management import CommandError, CommandParser

from uitn.accounts import lockout, resets
from uitn.audit.trail import Act
from uitn.commands.on_a_study import StudyCommand
from uitn.crf.unreadable import quoted
from uitn.registry.models import Account


class Command(StudyCommand):
    help = "Lift an account's lockout, and reset its password or second factor if asked."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument(
            "--password", action="store_true", help="print a new one, to be changed at login"
        )
        parser.add_argument(
            "--second-factor", action="store_true", help="remove it and the recovery codes"
        )

    def handle(self, username: str, password: bool, second_factor: bool, **_: Any) -> None:
        found = Account.objects.filter(username=username) if username.isprintable() else None
        if not found:
            raise CommandError(f"No account is named {quoted(username)}. Capital letters count.")
        account, act, say = found[0], Act(None, via="command"), self.stdout.write
        lifted = lockout.lift(act, account)
        say(f"{username} {'is unlocked' if lifted else 'was not locked out'}.")
        if second_factor:
            had = resets.reset_second_factor(act, account)
            say("The second factor is removed." if had else "There was no second factor.")
        if password:
            temporary = "-".join(secrets.token_hex(2) for _ in range(4))
            resets.reset_password(act, account, temporary)
            say(f"Temporary password: {temporary}")
        if not account.is_active:
            say("The account is inactive. It cannot log in until an administrator activates it.")
