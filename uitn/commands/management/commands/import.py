from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, CommandParser

from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf.files import UnreadableFile
from uitn.crf.rules import counted
from uitn.crf.unreadable import quoted
from uitn.importing import committing, planning, previews, reading
from uitn.importing.lines import Line, Outcome
from uitn.importing.models import Preview
from uitn.importing.planning import Plan
from uitn.importing.sources import Fault
from uitn.records.errors import Declined
from uitn.registry.models import Account
from uitn.sheets.opening import File, files_at

_REFUSED, _UNREADABLE = 1, 2


class Command(StudyCommand):
    help = "Preview, or with --commit store, a file, a zip or an exported folder."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", metavar="PATH")
        parser.add_argument("--user", required=True, metavar="NAME", help="who is importing")
        parser.add_argument("--commit", action="store_true", help="store what the preview shows")
        parser.add_argument(
            "--good-only", action="store_true", help="store the rest even if some are refused"
        )
        parser.add_argument(
            "--complete", action="store_true", help="complete each form that can be completed"
        )
        parser.add_argument(
            "--reason", default="", help="for the audit trail, which also gets the file's name"
        )

    def handle(self, **options: Any) -> None:
        path, name = Path(options["path"]), previews.storable(options["user"])
        if not options["path"].strip():
            raise CommandError("PATH is empty. Name a file or a folder.", returncode=_UNREADABLE)
        user = Account.objects.filter(username=name, is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active account {quoted(name)}.")
        try:
            planning.require_importer(user)
            self._import(user, previews.storable(path.resolve().name), files_at(path), options)
        except UnreadableFile as cause:
            raise CommandError(f"{path} {cause}", returncode=_UNREADABLE) from None
        except (Declined, PermissionDenied) as cause:
            raise CommandError(str(cause)) from None

    def _import(self, user: Account, name: str, files: list[File], options: dict[str, Any]) -> None:
        with counting("Checking") as progress:
            digest, sources = reading.digest_of(files), reading.read(files)
            plan = planning.plan(user, sources, complete=options["complete"], progress=progress)
        self._show(plan, values=not options["commit"])
        if plan.faults:
            raise CommandError("Nothing was stored: mend the files first.", returncode=_UNREADABLE)
        # The preview is remembered, so that a commit can tell what has changed since.
        earlier = previews.previews_of(user).filter(digest=digest).first()
        preview = earlier or Preview(user=user, digest=digest)
        preview.name, preview.complete = name, options["complete"]
        if not options["commit"]:
            previews.keep(preview, plan)
            self.stdout.write("This is a preview: nothing was stored. To store it, add --commit.")
            if plan.counts[Outcome.REFUSED]:
                raise CommandError("Some are refused.", returncode=_REFUSED)
            return
        seen = previews.marks(preview) if earlier else None
        try:
            with counting("Storing") as progress:
                done = committing.commit(
                    user,
                    plan,
                    previews.reason_for(preview, options["reason"]),
                    seen=seen,
                    good_only=options["good_only"],
                    progress=progress,
                )
        except Declined:
            previews.keep(preview, plan)
            raise
        if earlier:
            earlier.delete()
        for line in done.declined:
            self._show_line(line)
        if done.left:
            raise CommandError(committing.report(plan, done))
        self.stdout.write(committing.report(plan, done))

    def _show(self, plan: Plan, *, values: bool) -> None:
        self._messages("", [*plan.faults, *plan.notes])
        for outcome in (Outcome.NEW, Outcome.CHANGED, Outcome.REFUSED):
            for line in (each for each in plan.in_file_order if each.outcome == outcome):
                self._show_line(line)
                for label, value in line.values if values else ():
                    self._say(f"  {label}: {value}")
        if plan.erased:
            self.stdout.write(f"This erases {counted(plan.erased, 'stored value')}.")
        if plan.moves_study:
            self.stdout.write("This moves a whole study in, with its statuses and waivers.")
        counts = plan.counts
        order = (Outcome.NEW, Outcome.CHANGED, Outcome.UNCHANGED, Outcome.REFUSED)
        self.stdout.write(", ".join(f"{counts[each]:,} {each}" for each in order) + ".")
        if committing.in_batches(counts[Outcome.NEW] + counts[Outcome.CHANGED]):
            self.stdout.write(
                f"That is over {committing.MOST_AT_ONCE}, so it goes in batches."
                " If it is interrupted, run it again."
            )

    def _show_line(self, line: Line) -> None:
        self._say(f"{line.outcome}: {line.subject} ({line.place})")
        for place, item, old, new in line.alterations:
            where = f"{place}: " if place else ""
            self._say(f"  {where}{item}: {old or '(blank)'} -> {new or '(blank)'}")
        self._messages("  ", [*line.faults, *line.notes], line)

    def _messages(self, indent: str, found: Sequence[Fault], line: Line | None = None) -> None:
        for each in found:
            where = "" if line and each.place == line.place else f"{each.place}: "
            self._say(f"{indent}{where}{each.message}")

    def _say(self, text: str) -> None:
        """A file's text must not steer the terminal."""
        self.stdout.write("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))
