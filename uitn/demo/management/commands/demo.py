import secrets
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from uitn import serving
from uitn.audit import trail
from uitn.demo import filling, ground, network
from uitn.demo.casting import MOST_PARTICIPANTS
from uitn.demo.ground import Holds


class Command(BaseCommand):
    help = "Fill an empty data directory with a synthetic study, then serve it."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=serving.port_number, default=serving.PORT, metavar="N")
        parser.add_argument(
            "--participants",
            type=int,
            default=60,
            metavar="N",
            help="how many to make up, beside the practice participants (default: 60)",
        )
        parser.add_argument(
            "--password", metavar="P", help="for every demo account (default: a random one)"
        )
        parser.add_argument("--no-serve", action="store_true", help="fill, and stop")

    def handle(self, *args: Any, **options: Any) -> None:
        size, port, password = options["participants"], options["port"], options["password"]
        if not 0 <= size <= MOST_PARTICIPANTS:
            raise CommandError(f"--participants must be from 0 to {MOST_PARTICIPANTS:,}.")
        if password is not None and not (password.strip() and password.isprintable()):
            raise CommandError("--password is blank, or has a character that cannot be typed.")
        try:
            self._claim()
            self._prepare(size, password)
        except (OSError, DatabaseError) as cause:
            raise CommandError(f"The demo cannot use {settings.DATA_DIR}: {cause}") from None
        except KeyboardInterrupt:
            raise CommandError("Stopped. Run the command again to start afresh.") from None
        if not options["no_serve"]:
            serving.serve(port=port)

    def _claim(self) -> None:
        folder_taken = ground.folder_is_a_studys()
        # The folder first: even looking at SQLite would leave a database file there.
        if folder_taken or ground.database_holds() == Holds.SOMETHING_ELSE:
            raise CommandError(
                f"{settings.DATA_DIR if folder_taken else 'The database'} belongs to a real study,"
                " or holds other data; nothing was changed. For the demo, set UITN_DATA_DIR to an"
                " empty folder and leave DATABASE_URL unset."
            )
        ground.mark_folder()
        serving.migrate()

    def _prepare(self, size: int, password: str | None) -> None:
        with trail.writing():
            if ground.database_holds() == Holds.NOTHING:
                self._say(f"Making a synthetic study in {settings.DATA_DIR} ...")
                password = password or "-".join(secrets.token_hex(2) for _ in range(4))
                filling.fill(size, password)
            else:
                self._say(f"Using the demo study in {settings.DATA_DIR}, as it was left.")
                if password:
                    network.reset_passwords(password)
        self._say("\nAccounts:")
        for username, (role, site) in network.ACCOUNTS.items():
            self._say(f"  {username:<19}{role.label}{f', site {site}' if site else ''}")
        self._say(f"Password: {password or 'as before. To set another, add --password P.'}\n")

    def _say(self, text: str) -> None:
        self.stdout.write(text + "\n")
        self.stdout.flush()
