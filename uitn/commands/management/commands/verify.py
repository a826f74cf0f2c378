import sys
from argparse import ArgumentTypeError
from typing import Any

from django.core.management import CommandParser

from uitn.audit.chain import Head
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.verifying.study import verify


def _head(typed: str) -> Head:
    try:
        return Head.read(typed)
    except ValueError as cause:
        raise ArgumentTypeError(f"{typed!r} cannot be read. {cause}") from None


class Command(StudyCommand):
    help = "Check that the trail is unbroken, and that the stored data agree with it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--head", type=_head, help="a head that an earlier run printed, to find a cut tail"
        )

    def handle(self, head: Head | None, **_: Any) -> None:
        with counting("Verifying") as progress:
            report = verify(head, progress)
        self.stdout.write("\n".join(report.lines()))
        if not report.verified:
            sys.exit(1)
