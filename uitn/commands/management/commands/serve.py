import sys
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser, call_command
from django.db import connection

from uitn import environment, serving
from uitn.audit import trail
from uitn.audit.chain import require_key
from uitn.crf.wording import current_wording
from uitn.demo import ground
from uitn.records import wordings
from uitn.registry.models import Account


class Command(BaseCommand):
    help = "Bring the database up to date, then serve the study."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default=serving.LOOPBACK, help="default: %(default)s")
        parser.add_argument(
            "--port", type=serving.port_number, default=serving.PORT, help="default: %(default)s"
        )
        parser.add_argument(
            "--workers",
            type=serving.worker_count,
            default=serving.default_workers(),
            metavar="N",
            help="server processes; the default follows the cores (here: %(default)s)",
        )

    def handle(self, host: str, port: int, workers: int, **_: Any) -> None:
        serving.migrate()
        require_key()
        if ground.database_holds() == ground.Holds.DEMO and not ground.folder_is_a_studys():
            ground.mark_folder()  # So that a second host's pages also say that it is a demo.
        self.stdout.write(f"Data folder: {settings.DATA_DIR} ({connection.display_name})")
        if connection.vendor == "postgresql":
            self._say_what_hosts_share()
        if not Account.objects.filter(is_administrator=True, is_active=True).exists():
            self._ask_for_administrator()
        if trail.head().number:  # An entry would keep a backup out of a study not yet begun.
            with trail.writing():
                wordings.log_file()
        serving.serve(host, port, workers)

    def _say_what_hosts_share(self) -> None:
        self.stdout.write(f"Wording: {current_wording().digest}, which every host must show.")
        if not environment.text("UITN_SECRET_KEY"):
            self.stdout.write("The secret key is this host's own. Several need UITN_SECRET_KEY.")

    def _ask_for_administrator(self) -> None:
        self.stdout.write("This study has no administrator yet.")
        if sys.stdin and sys.stdin.isatty():
            self.stdout.write("Create one now. She then adds sites, staff and accounts.")
            call_command("createsuperuser")
        else:
            self.stdout.write(
                "To create one, run `uitn createsuperuser` in a terminal,"
                " with UITN_DATA_DIR set to that folder."
            )
