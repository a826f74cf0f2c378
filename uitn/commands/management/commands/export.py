from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, CommandParser

from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import counting
from uitn.crf import catalogue
from uitn.crf.rules import counted
from uitn.crf.unreadable import quoted
from uitn.exporting import formats
from uitn.exporting.scratch import clear_abandoned, scratch_folder
from uitn.exporting.selection import Selection
from uitn.records.errors import Declined
from uitn.records.states import Status
from uitn.registry.models import Account
from uitn.registry.roles import Right


def _chosen(typed: list[str], what: str, known: Iterable[str]) -> list[str]:
    """Each option may be repeated, or list its values between commas, in either case."""
    known = list(known)
    chosen = set()
    for given in (each.strip() for option in typed for each in option.split(",")):
        alike = [given] if given in known else [k for k in known if k.lower() == given.lower()]
        if len(alike) != 1:
            listed = ", ".join(known) or "there is none"
            raise CommandError(f"{quoted(given)} is not a {what} that can be exported: {listed}.")
        chosen.update(alike)
    return [each for each in known if each in chosen]


def _account(username: str) -> Account:
    found = (user for user in Account.objects.filter(is_active=True) if user.username == username)
    if user := next(found, None):
        user.require(Right.SEE)
        return user
    raise CommandError(f"There is no active account {quoted(username)}.")


def _write(selection: Selection, name: str, out: Path) -> formats.Exported:
    """Files reach `out` only once all are written and the export is logged."""
    clear_abandoned(out)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise CommandError(f"{out} is not an empty folder. Name a new one: nothing is overwritten.")
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    with scratch_folder(out) as scratch:
        exported = formats.export(selection, name, scratch, via="command")
        for file in exported.files:
            (scratch / file).rename(out / file)
    return exported


class Command(StudyCommand):
    help = "Write one snapshot of the study into a folder. The export is logged in the audit trail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--format", required=True, type=str.lower, choices=[*formats.FORMATS])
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
            sites = Selection(user).covered_sites().values_list("code", flat=True)
            with counting("Exporting") as progress:
                selection = Selection(
                    user,
                    trials=_chosen(options["trial"], "trial", catalogue.Trial.values),
                    sites=_chosen(options["site"], "site", sites),
                    forms=_chosen(options["form"], "form", catalogue.forms),
                    statuses=_chosen(options["status"], "status", Status.values),
                    deidentify=options["deidentify"],
                    progress=progress,
                )
                exported = _write(selection, options["format"], out)
        except (Declined, PermissionDenied) as cause:
            raise CommandError(str(cause)) from None
        except OSError as cause:
            raise CommandError(f"{out} cannot be written: {cause.strerror}.") from None
        self.stdout.write(
            f"Exported {counted(exported.forms, 'form')} and"
            f" {counted(exported.participants, 'participant')}:"
            f" {counted(len(exported.files), 'file')} in {out}."
        )
