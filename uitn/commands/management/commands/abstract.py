import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from uitn.abstraction.days import tallies
from uitn.abstraction.sheets import FromFile, abstract_file
from uitn.abstraction.telling import event_in_words, tallies_in_words
from uitn.crf.dates import show_date
from uitn.crf.files import UnreadableFile
from uitn.crf.rules import counted
from uitn.sheets import opening

UNREADABLE_LINE, UNREADABLE_FILE = 1, 2


def _read(name: str) -> FromFile:
    try:
        stdin = name == "-"
        files = opening.files_in(name, sys.stdin.buffer) if stdin else opening.files_at(Path(name))
        if len(files) != 1:
            raise UnreadableFile(f"holds {counted(len(files), 'file')}. Give one diary at a time.")
        return abstract_file(files[0])
    except UnreadableFile as cause:
        raise CommandError(f"{name} {cause}", returncode=UNREADABLE_FILE) from None


def _in_words(found: FromFile) -> Iterator[str]:
    for day in found.abstraction.window:
        yield f"{show_date(day.date)}: {tallies_in_words(tallies(day.events))}"
        for event in day.events:
            yield "  " + event_in_words(event, timed=True, moved="from the night before")
    yield f"In all, {tallies_in_words(found.abstraction.totals)}."
    if found.doubts:
        yield f"{counted(len(found.doubts), 'question')}:"
        yield from (f"  {doubt.message}" for doubt in found.doubts)


class Command(BaseCommand):
    help = (
        "Turn the lines of a patient's diary into section D, with the questions that they raise."
        " Exit status: 1 if a line cannot be read, 2 if the file cannot."
    )
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON")
        parser.add_argument("name", metavar="FILE", help="CSV or XLSX; - is standard input")

    def handle(self, name: str, as_json: bool, **_: Any) -> None:
        found = _read(name)
        for note in found.notes:
            self.stderr.write(f"{name} {note}")
        if as_json:
            days = [day.as_document() for day in found.abstraction.window]
            questions = [doubt.as_data() for doubt in found.doubts]
            self.stdout.write(json.dumps({"D": days, "questions": questions}))
            for doubt in found.unreadable:
                self.stderr.write(f"{name}: {doubt.message}")
        else:
            self.stdout.write("\n".join(_in_words(found)))
        if found.unreadable:
            sys.exit(UNREADABLE_LINE)
