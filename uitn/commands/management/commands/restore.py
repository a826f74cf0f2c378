import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser
from django.db import connection

from uitn.backups.restoring import restore
from uitn.commands.backing_up import contents, working
from uitn.verifying.study import verify

RESTORED_WITH_FAULTS = 3


class Command(BaseCommand):
    help = "Fill an empty study from a backup, and verify its trail."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="what `uitn backup` wrote")
        parser.add_argument(
            "--identity",
            type=Path,
            metavar="KEYFILE",
            help="the age secret key, if it is encrypted",
        )

    def handle(self, file: Path, identity: Path | None = None, **_: Any) -> None:
        with working("Restoring") as progress:
            manifest = restore(file, progress, identity)
        self.stdout.write(
            f"Restored {contents(manifest)}, as they were at {manifest.made_at}.\n"
            f"Data folder: {settings.DATA_DIR} ({connection.display_name})"
        )
        self.stdout.flush()
        with working("Verifying") as progress:
            report = verify(progress=progress)
        self.stdout.write("\n".join(report.lines()))
        if report.key_fault:
            self.stdout.write(
                "All the data are back, but the server will not start until it has the key."
                " Then run `uitn verify`. If the key is lost for good, run `uitn replace_key`."
            )
        if report.fault_count:
            self.stdout.write("The study was restored as the backup has it, faults included.")
            sys.exit(RESTORED_WITH_FAULTS)
