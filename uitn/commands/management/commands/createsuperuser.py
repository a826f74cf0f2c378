"""Replaces Django's command, which lets password rules be bypassed and writes no trail."""

import os
import sys
from collections.abc import Callable
from getpass import getpass
from typing import Any

from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser

from uitn import serving
from uitn.audit.trail import Act
from uitn.records.registering import register
from uitn.registry.models import Account

USERNAME, PASSWORD = "DJANGO_SUPERUSER_USERNAME", "DJANGO_SUPERUSER_PASSWORD"


def _free_username(typed: str) -> str:
    account = Account(username=typed.strip())
    account.full_clean(exclude=["password"])
    return account.username


def _new_password(username: str) -> str:
    password = getpass("Password: ")
    password_validation.validate_password(password, Account(username=username))
    if getpass("Password again: ") != password:
        raise ValidationError("The two passwords differ.")
    return password


class Command(BaseCommand):
    help = "Create an administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--username", default=os.environ.get(USERNAME, ""))
        parser.add_argument(
            "--noinput",
            "--no-input",
            action="store_false",
            dest="interactive",
            help=f"ask nothing; the password is in {PASSWORD}",
        )

    def handle(self, username: str, interactive: bool, **_: Any) -> None:
        serving.migrate()
        try:
            asks = interactive and sys.stdin and sys.stdin.isatty()
            username, password = self._ask(username) if asks else self._given(username)
        except ValidationError as fault:
            raise CommandError(" ".join(fault.messages)) from None
        except EOFError:
            raise CommandError("No administrator was created.") from None
        account = Account(username=username, is_administrator=True)
        account.set_password(password)
        register(Act(None, via="command"), account)
        self.stdout.write(f"Created the administrator {username}.")

    def _given(self, username: str) -> tuple[str, str]:
        if not username or not (password := os.environ.get(PASSWORD)):
            raise CommandError(f"Run this in a terminal, or give --username and set {PASSWORD}.")
        password_validation.validate_password(password, Account(username=username))
        return _free_username(username), password

    def _ask(self, username: str) -> tuple[str, str]:
        if username:
            username = _free_username(username)
        else:
            username = self._until_valid(lambda: _free_username(input("Username: ")))
        self.stdout.write("\n".join(password_validation.password_validators_help_texts()))
        return username, self._until_valid(lambda: _new_password(username))

    def _until_valid(self, ask: Callable[[], str]) -> str:
        while True:
            try:
                return ask()
            except ValidationError as fault:
                self.stderr.write(" ".join(fault.messages))
