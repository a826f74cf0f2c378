import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils import timezone

from uitn.crf import catalogue, checking, files
from uitn.crf.document import UNREADABLE
from uitn.crf.findings import Severity
from uitn.crf.rules import Context, counted

FAULTY, UNREADABLE_FILE = 1, 2


def _result(found: files.Found) -> dict[str, Any]:
    if found.spec:
        context = Context(timezone.localdate())
        return checking.check_alone(found.spec, found.document, context).as_data()
    spec, refused = catalogue.find(found.document.get("form")), Severity.REFUSED.value
    finding = {"rule": UNREADABLE.name, "severity": refused, "item": "form", "message": found.fault}
    return {
        "form": spec.code if spec else None,
        "outcome": refused,
        "eligibility": None,
        "values": {},
        "findings": [finding],
    }


def _in_words(place: str, result: dict[str, Any]) -> str:
    name = " of ".join(filter(None, [result["form"], result["values"].get("A1")]))
    verdict = ", ".join(filter(None, [result["outcome"], result["eligibility"]]))
    findings = [f"  {f['severity']:<8} {f['message']} [{f['rule']}]" for f in result["findings"]]
    return "\n".join([": ".join(filter(None, [place, name, verdict])), *findings])


def _read(name: str) -> files.Decoded:
    if name == "-":
        return files.read_text(sys.stdin.buffer)
    try:
        with Path(name).open("rb") as file:
            return files.read_text(file)
    except OSError as cause:
        raise files.UnreadableFile(f"cannot be read: {cause.strerror}.") from None


class Command(BaseCommand):
    help = (
        "Check form documents without a database. Exit status: 1 if a document is refused or has"
        " an error, 2 if a file cannot be read."
    )
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--json", action="store_true", dest="as_json", help="print a JSON line a document"
        )
        parser.add_argument(
            "names",
            nargs="+",
            metavar="FILE",
            help="one document, one a line, or an array of them; - is standard input",
        )

    def handle(self, names: list[str], as_json: bool, **_: Any) -> None:
        outcomes: Counter[str] = Counter()
        unread = False
        for name in names:
            try:
                outcomes += self._check_file(name, as_json)
            except files.UnreadableFile as cause:
                self.stderr.write(f"{name} {cause}")
                unread = True
        if outcomes and not as_json:
            order = ["clean", *reversed(Severity.values)]
            tally = ", ".join(f"{outcomes[each]} {each}" for each in order if outcomes[each])
            self.stdout.write(f"{counted(outcomes.total(), 'document')}: {tally}.")
        if unread:
            sys.exit(UNREADABLE_FILE)
        if outcomes[Severity.REFUSED] or outcomes[Severity.ERROR]:
            sys.exit(FAULTY)

    def _check_file(self, name: str, as_json: bool) -> Counter[str]:
        decoded = _read(name)
        if decoded.note:
            self.stderr.write(f"{name} {decoded.note}")
        outcomes: Counter[str] = Counter()
        for found in files.documents_in(decoded.text):
            result = _result(found)
            outcomes[result["outcome"]] += 1
            self.stdout.write(
                json.dumps(result) if as_json else _in_words(f"{name}, {found.place}", result)
            )
        return outcomes
