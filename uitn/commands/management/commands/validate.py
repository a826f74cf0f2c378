import json
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils import timezone

from uitn.crf import catalogue, checking, files
from uitn.crf.document import UNREADABLE
from uitn.crf.findings import Severity
from uitn.crf.rules import Context, Rule, counted
from uitn.crf.titles import declared_titles
from uitn.exporting import json_files
from uitn.exporting.checks_table import CHECKS
from uitn.importing import study_checks, table_checks, tables
from uitn.importing.table_rows import Given
from uitn.sheets import opening
from uitn.web.words import worded

FAULTY, UNREADABLE_FILE = 1, 2
_BESIDE_FORMS = (json_files.STUDY, json_files.PARTICIPANTS)  # in a JSON export


def _result(found: files.Found, context: Context) -> dict[str, Any]:
    if found.spec:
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


def _in_words(place: str, result: dict[str, Any], titles: dict[str, str]) -> str:
    name = " of ".join(filter(None, [result["form"], result["values"].get("A1")]))
    verdict = ", ".join(filter(None, [result["outcome"], result["eligibility"]]))
    findings = [
        f"  {f['severity']:<8} {f['message']} ({titles.get(f['rule'], f['rule'])}) [{f['rule']}]"
        + (f"\n{'':11}at {f['place']}" if "place" in f else "")
        for f in result["findings"]
    ]
    return "\n".join([": ".join(filter(None, [place, name, verdict])), *findings])


def _gather(name: str) -> tables.Gathered:
    try:
        if name == "-":
            return tables.gather(opening.files_in(name, sys.stdin.buffer))
        return tables.gather(opening.files_at(Path(name)))
    except files.UnreadableFile as cause:
        return tables.Gathered(unread=[(name, str(cause))])


class Command(BaseCommand):
    help = (
        "Check documents or tables without a database. It exits with 1 on an error or a refusal,"
        " and with 2 on an unreadable file."
    )
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--json", action="store_true", dest="as_json", help="print a JSON line a document"
        )
        parser.add_argument(
            "--checks", metavar="TABLE", help="also run the study's own checks in this table"
        )
        parser.add_argument(
            "names",
            nargs="+",
            metavar="FILE",
            help="JSON, CSV or XLSX, or a folder or a zip of them; - is standard input",
        )

    def handle(self, names: list[str], as_json: bool, checks: str | None = None, **_: Any) -> None:
        self.as_json, self.status = as_json, 0
        own = {} if checks is None else self._checks_in(checks)
        self.context = Context(timezone.localdate(), checks=own)
        self.titles = declared_titles() | {r.name: r.title for each in own.values() for r in each}
        self.outcomes: Counter[str] = Counter()
        pooled: dict[str, Given] = {}  # A form's tables may come as several files.
        for name in names:
            found = _gather(name)
            if pooled.keys() & found.tables.keys():
                self._check_tables(pooled)
                pooled = {}
            pooled |= found.tables
            self._check_files(name, found)
        self._check_tables(pooled)
        if self.outcomes and not as_json:
            order = ["clean", *reversed(Severity.values)]
            tally = ", ".join(f"{n} {each}" for each in order if (n := self.outcomes[each]))
            self.stdout.write(f"{counted(self.outcomes.total(), 'document')}: {tally}.")
        if self.status:
            sys.exit(self.status)

    def _checks_in(self, name: str) -> dict[str, list[Rule]]:
        found, rules = _gather(name), defaultdict(list)
        for place, words in found.unread:
            self._fail(UNREADABLE_FILE, f"{place} {words}")
        if not found.unread and CHECKS.name not in found.tables:
            self._fail(UNREADABLE_FILE, f"{name} has no table with {', '.join(CHECKS.names)}.")
        for line, definition in study_checks.read(tables.joined(found.tables).checks):
            for fault in line.faults:
                self._fail(UNREADABLE_FILE, f"{fault.place}: {line.subject}: {fault.message}")
            for note in line.notes:
                self.stderr.write(f"{note.place}: {line.subject}: {note.message}")
            if definition:
                rules[definition.form].append(definition.rule())
        if self.status:
            sys.exit(self.status)
        return rules

    def _fail(self, status: int, message: str) -> None:
        self.stderr.write(message)
        self.status = max(self.status, status)

    def _report(self, place: str, result: dict[str, Any]) -> None:
        self.outcomes[result["outcome"]] += 1
        if result["outcome"] in (Severity.REFUSED, Severity.ERROR):
            self.status = max(self.status, FAULTY)
        for finding in result["findings"]:
            finding["message"] = worded(finding["message"])
        self.stdout.write(
            json.dumps(result) if self.as_json else _in_words(place, result, self.titles)
        )

    def _check_files(self, name: str, found: tables.Gathered) -> None:
        for place, words in found.notes:
            self.stderr.write(f"{place} {words}")
        for place, words in found.unread:
            self._fail(UNREADABLE_FILE, f"{place} {words}")
        if not (found.unread or found.notes or found.json or found.tables):
            self.stderr.write(f"{name} holds nothing to check.")
        for file, text in found.json:
            if not file.alone and Path(file.name).name in _BESIDE_FORMS:
                continue
            try:
                for each in files.documents_in(text):
                    self._report(f"{file.name}, {each.place}", _result(each, self.context))
            except files.UnreadableFile as cause:
                self._fail(UNREADABLE_FILE, f"{file.name} {cause}")

    def _check_tables(self, given: dict[str, Given]) -> None:
        if not given:
            return
        if not any(each.table.rows for each in given.values()):
            first = next(iter(given.values())).table.place
            self._fail(UNREADABLE_FILE, f"{first} has a header, and no rows.")
        sources = tables.joined(given)
        for fault in table_checks.faults_outside_forms(sources):
            self._fail(FAULTY, f"{fault.place}: {fault.message}")
        for form, result in table_checks.checked_forms(sources, self.context):
            self._report(str(form.place), result)
        if sources.checks and not self.context.checks:
            self.stderr.write("A table of checks was not run. Name it after --checks.")
        if others := len(sources.participants) + len(sources.staff) + len(sources.sites):
            self.stderr.write(
                f"Read {counted(others, 'record')} of participants, staff or sites."
                " Only `uitn import` checks them against the registry."
            )
