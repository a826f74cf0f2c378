"""Findings as an entry screen shows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from uitn.crf.answers import Answers
from uitn.crf.findings import Finding, Severity
from uitn.crf.numbering import on_paper
from uitn.crf.staff import Person, Staffing
from uitn.records.findings import Ledger
from uitn.web.words import worded


@dataclass(frozen=True)
class Note:
    finding: Finding
    state: str  # the severity, or "confirmed" or "waived"
    accepted_reason: str = ""
    is_question: bool = False  # for the patient, who may still be there to answer it

    @property
    def blocks(self) -> bool:
        return self.state in (Severity.REFUSED, Severity.ERROR, Severity.WARNING)

    @property
    def _text(self) -> str:
        return worded(self.finding.text, self.finding.path)

    @property
    def message(self) -> str:
        """Numbered by its path, since day 3 of the patient's diary need not be the form's."""
        finding = self.finding
        place = finding.answers.place(finding.key)
        return f"{on_paper(place, finding.path)}: {self._text}"

    def as_data(self) -> dict[str, Any]:
        finding, text = self.finding, self._text
        awaited = finding.answers.group.by_name.get(finding.awaits)
        return {
            "path": finding.path,
            "rule": finding.rule,
            "state": self.state,
            "message": self.message,
            "text": text[:1].upper() + text[1:],
            "awaits": finding.answers.prefix + awaited.key if awaited else None,
            "evidence": [row.prefix + row.group.items[0].key for row in finding.evidence],
        }


def notes_on(findings: Iterable[Finding], ledger: Ledger | None) -> list[Note]:
    notes = []
    for finding in findings:
        if ledger and (stored := ledger.acceptance_of(finding)):
            state = "waived" if finding.severity == Severity.ERROR else "confirmed"
            notes.append(Note(finding, state, stored.accepted_reason))
        else:
            notes.append(Note(finding, str(finding.severity)))
    return notes


def worst_first(notes: Iterable[Note]) -> list[Note]:
    states = [*Severity.values, "waived", "confirmed"]
    return sorted(notes, key=lambda note: states.index(note.state))


@dataclass(frozen=True)
class Namesakes:
    """Staff who share the initials in an item, and which of them it names, if that is settled."""

    people: list[Person]
    chosen: str

    def as_data(self) -> dict[str, Any]:
        return {"people": [[p.id, p.name] for p in self.people], "chosen": self.chosen}


def namesakes_in(form: Answers, staffing: Staffing | None) -> dict[str, Namesakes]:
    if staffing is None:
        return {}
    named = staffing.named(form)
    return {
        item.key: Namesakes(people, named.get(item.key, ""))
        for item in form.group.items
        if item.certified and len(people := staffing.namesakes(form, item.name)) > 1
    }


@dataclass(frozen=True)
class Assessment:
    """What the rules make of the typing on a screen."""

    answers: Answers
    notes: list[Note]
    namesakes: dict[str, Namesakes]
    asides: dict[str, str] | None = None  # words beside a line, by the path of its first item
    summary: Sequence[tuple[str, str]] = ()
