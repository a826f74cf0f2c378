from typing import Any

from django.core.management import CommandError, CommandParser

from uitn.audit.trail import Act
from uitn.commands.handing_over import chosen_from
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf import catalogue
from uitn.crf.rules import counted
from uitn.exporting.formats import FORMATS
from uitn.freezes import files, making
from uitn.records.errors import Declined
from uitn.registry.models import Site


def _one_of(typed: list[str], what: str, known: list[str]) -> str:
    chosen = chosen_from(typed, what, known)
    if len(chosen) > 1:
        raise CommandError(
            f"A freeze is of one {what} or of all. Give --{what} once, or not at all."
        )
    return chosen[0] if chosen else ""


class Command(StudyCommand):
    help = "Keep the data as it stands, under a name. It locks nothing, and is never changed."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument("--trial", action="append", default=[], help="one trial; else both")
        parser.add_argument("--site", action="append", default=[], help="a site's code; else all")
        parser.add_argument(
            "--format",
            action="append",
            default=[],
            type=str.lower,
            choices=[*FORMATS],
            help="to keep beside csv and json; may be repeated",
        )

    def handle(self, **options: Any) -> None:
        sites = {site.code: site for site in Site.objects.all()}
        trial = _one_of(options["trial"], "trial", catalogue.Trial.values)
        site = sites.get(_one_of(options["site"], "site", list(sites)))
        try:
            with counting("Freezing") as progress:
                act = Act(None, via="command")
                made = making.make(act, options["name"], trial, site, options["format"], progress)
        except Declined as cause:
            raise CommandError(str(cause)) from None
        self.stdout.write(
            f"Froze {counted(made.form_count, 'form')} and"
            f" {counted(made.participant_count, 'participant')} as “{made.name}”:"
            f" {', '.join(files.formats_of(made))}.\nThe trail's head was {made.trail_head}."
        )
