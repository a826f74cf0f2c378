import json
from typing import Any

from django.core.management import CommandError, CommandParser

from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf.rules import counted
from uitn.freezes import showing, visibility
from uitn.freezes.changes import Change, Comparison
from uitn.quality.visibility import visible_records
from uitn.records.errors import Declined
from uitn.web.filters import moment


def _in_words(change: Change) -> str:
    its_form = visible_records(None).filter(pk=change["form_id"])
    shown = showing.shown(change, its_form.first() if change["form"] and change["path"] else None)
    said = " ".join(filter(None, (change["participant"], change["form"]))) + f": {shown.kind}"
    said += f" ({shown.item})" if shown.item else ""
    if change["change"] == "added":
        said += f": {shown.new}" if shown.new else ""
    elif shown.old or shown.new:
        said += f": {shown.old or 'none'} -> {shown.new or 'none'}"
    if shown.at:
        said += f"; {change['user'] or 'the system'}, {moment(shown.at)}"
    said += f"; {change['reason']}" if change["reason"] else ""
    # A typed line break or escape must not reach the terminal.
    return "".join(each if each.isprintable() else " " for each in said)


class Command(StudyCommand):
    help = "List what differs from a freeze. Changes of eligibility come first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--since", required=True, metavar="NAME", help="a freeze")
        parser.add_argument("--until", metavar="NAME", help="a later freeze; else now")
        parser.add_argument("--json", action="store_true", help="a line of JSON for each change")

    def handle(self, **options: Any) -> None:
        try:
            since = visibility.named(options["since"])
            until = None if options["until"] is None else visibility.named(options["until"])
            with counting("Comparing") as progress:
                changes = Comparison(None, since, until).changes(progress)
        except Declined as cause:
            raise CommandError(str(cause)) from None
        count = 0
        for change in changes:
            self.stdout.write(json.dumps(change) if options["json"] else _in_words(change))
            count += 1
        if not options["json"]:
            end = f"“{until.name}”" if until else "now"
            self.stdout.write(f"{counted(count, 'change')} from “{since.name}” to {end}.")
