from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from uitn.audit.trail import Act
from uitn.commands.handing_over import filling, one_from
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf.catalogue import Trial
from uitn.deposits import packaging
from uitn.records.errors import Declined


class Command(StudyCommand):
    help = "Write a recoded, de-identified copy of one trial, for a data repository."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--trial", required=True, help=" or ".join(Trial.values))
        parser.add_argument("--freeze", metavar="NAME", help="else the study as it is now")
        parser.add_argument("--out", required=True, metavar="DIR", help="a new or empty folder")

    def handle(self, **options: Any) -> None:
        trial = one_from(options["trial"], "trial", Trial.values)
        for name, what in (("out", "folder"), ("freeze", "freeze")):
            if options[name] is not None and not str(options[name]).strip():
                raise CommandError(f"--{name} is empty. Name a {what}.")
        out, act = Path(options["out"]), Act(None, via="command")
        try:
            with filling(out) as folder, counting("Depositing") as advance:

                def progress(doing: str, done: int = 0, total: int = 0) -> None:
                    advance("batches of rows", 1)

                made = packaging.make(act, trial, options["freeze"] or "", folder, progress)
        except Declined as cause:
            raise CommandError(str(cause)) from None
        except OSError as cause:
            raise CommandError(f"{out} cannot be written: {cause.strerror}.") from None
        self.stdout.write("\n".join((f"Deposited {made} in {out}.", *made.warnings)))
