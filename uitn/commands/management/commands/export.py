from pathlib import Path
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, CommandParser

from uitn.audit.trail import Act
from uitn.commands.handing_over import chosen_from, filling
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf import catalogue
from uitn.crf.rules import counted
from uitn.crf.unreadable import quoted
from uitn.exporting import formats
from uitn.exporting.selection import Selection
from uitn.freezes import files, visibility
from uitn.records.errors import Declined
from uitn.records.states import Status
from uitn.registry.models import Account
from uitn.registry.roles import Right


def _account(username: str) -> Account:
    found = (user for user in Account.objects.filter(is_active=True) if user.username == username)
    if user := next(found, None):
        user.require(Right.SEE)
        return user
    raise CommandError(f"There is no active account {quoted(username)}.")


def _again(user: Account | None, options: dict[str, Any], out: Path) -> formats.Exported:
    for name in ("trial", "site", "form", "status", "deidentify"):
        if options[name]:
            raise CommandError(f"A freeze's files come as they were kept, so leave out --{name}.")
    freeze, format = visibility.named(options["freeze"], user), options["format"]
    with filling(out) as folder:
        names = files.copy(freeze, format, folder)
        files.log_download(Act(user, via="command"), freeze, format)
    return formats.Exported(freeze.participant_count, freeze.form_count, names)


def _afresh(user: Account | None, options: dict[str, Any], out: Path) -> formats.Exported:
    if options["format"] not in formats.FORMATS:
        raise CommandError(f"Only a freeze has --format {options['format']}. Add --freeze NAME.")
    sites = Selection(user).covered_sites().values_list("code", flat=True)
    with counting("Exporting") as progress:
        selection = Selection(
            user,
            trials=chosen_from(options["trial"], "trial", catalogue.Trial.values),
            sites=chosen_from(options["site"], "site", sites),
            forms=chosen_from(options["form"], "form", catalogue.forms),
            statuses=chosen_from(options["status"], "status", Status.values),
            deidentify=options["deidentify"],
            progress=progress,
        )
        with filling(out) as folder:
            return formats.export(selection, options["format"], folder, via="command")


class Command(StudyCommand):
    help = "Write one snapshot of the study into a folder. The export is logged in the audit trail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--format", required=True, type=str.lower, choices=[*files.LABELS])
        parser.add_argument("--freeze", metavar="NAME", help="give this freeze's files again")
        parser.add_argument("--out", required=True, metavar="DIR", help="a new or empty folder")
        for name, default in (
            ("trial", "all"),
            ("site", "all"),
            ("form", "all"),
            ("status", "all but voided"),
        ):
            parser.add_argument(
                f"--{name}", action="append", default=[], help=f"may be repeated; else {default}"
            )
        parser.add_argument(
            "--deidentify",
            action="store_true",
            help="leave out free text and initials, and turn dates into study days",
        )
        parser.add_argument(
            "--user", metavar="NAME", help="export what this account may see, in its name"
        )

    def handle(self, **options: Any) -> None:
        if not options["out"].strip():
            raise CommandError("--out is empty. Name a folder.")
        out = Path(options["out"])
        try:
            user = None if options["user"] is None else _account(options["user"])
            exported = (_afresh if options["freeze"] is None else _again)(user, options, out)
        except (Declined, PermissionDenied) as cause:
            raise CommandError(str(cause)) from None
        except OSError as cause:
            raise CommandError(f"{out} cannot be written: {cause.strerror}.") from None
        self.stdout.write(
            f"Exported {counted(exported.forms, 'form')} and"
            f" {counted(exported.participants, 'participant')}:"
            f" {counted(len(exported.files), 'file')} in {out}."
        )
