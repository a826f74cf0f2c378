from typing import Any

from django.core.management import CommandError, CommandParser

from uitn.audit.trail import Act
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.records.errors import Declined
from uitn.verifying.replacing import replace_key


class Command(StudyCommand):
    help = "Continue the trail under a new key, when its own is lost or has leaked."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--reason", required=True, help="why, for the trail")

    def handle(self, reason: str, **_: Any) -> None:
        try:
            with counting("Reading") as progress:
                entry = replace_key(Act(None, reason, via="command"), progress)
        except Declined as cause:
            raise CommandError(str(cause)) from None
        self.stdout.write(
            f"From entry {entry.pk}, the trail is written under key {entry.key_id}."
            " Keep a copy of the key elsewhere."
        )
