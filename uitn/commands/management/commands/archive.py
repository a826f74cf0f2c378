from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from uitn.casebooks import papers
from uitn.casebooks.archive import Archive
from uitn.commands.handing_over import filling, one_from
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf.catalogue import Trial
from uitn.registry.models import Site


class Command(StudyCommand):
    help = (
        "Write a site's casebooks and data into a folder, to be read without this system."
        " It is logged as an export."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--site", required=True, help="its code")
        parser.add_argument("--trial", help="else all")
        parser.add_argument("--out", required=True, metavar="DIR", help="a new or empty folder")
        parser.add_argument(
            "--paper", type=str.lower, choices=[*papers.SIZES], default=papers.LETTER
        )

    def handle(self, **options: Any) -> None:
        if not options["out"].strip():
            raise CommandError("--out is empty. Name a folder.")
        out, sites = Path(options["out"]), {site.code: site for site in Site.objects.all()}
        site = sites[one_from(options["site"], "site", [*sites])]
        trial = (
            "" if options["trial"] is None else one_from(options["trial"], "trial", Trial.values)
        )
        try:
            with counting("Archive:") as advance, filling(out) as folder:

                def progress(doing: str, done: int = 0, total: int = 0) -> None:
                    advance(doing, 1)

                archive = Archive(None, site, trial, options["paper"], progress)
                archive.write(folder, via="command")
        except OSError as cause:
            raise CommandError(f"{out} cannot be written: {cause.strerror}.") from None
        self.stdout.write(f"{archive.outcome} Open {out / 'index.html'}.")
