from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.template.defaultfilters import filesizeformat

from uitn.backups.saving import back_up
from uitn.commands.backing_up import contents, working


class Command(BaseCommand):
    help = "Write the whole study to one file, while people go on working."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="such as study.uitn")
        parser.add_argument(
            "--encrypt-to",
            action="append",
            default=[],
            metavar="PUBLIC_KEY",
            help="encrypt it for this age public key (age1...); give it again for more keys",
        )

    def handle(self, file: Path, encrypt_to: Sequence[str] = (), **_: Any) -> None:
        with working("Backing up") as progress:
            manifest = back_up(file, progress, encrypt_to, self.stderr.write)
        size = filesizeformat(file.stat().st_size).replace("\N{NO-BREAK SPACE}", " ")
        secrecy = (
            "It is encrypted. Without a matching secret key, nobody can restore it."
            if encrypt_to
            else "It holds patients' data and is not encrypted."
        )
        self.stdout.write(
            f"Wrote {contents(manifest)} to {file} ({size}).\n"
            f"{secrecy}\n"
            "The trail's key (UITN_AUDIT_KEY, or audit.key in the data folder) is not in it."
            " Keep a copy of that somewhere else."
        )
