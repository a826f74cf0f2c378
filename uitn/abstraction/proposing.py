"""What confirming her diary would store, with every finding placed beside her own lines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from uitn.abstraction import questions
from uitn.abstraction.days import Abstraction, abstract
from uitn.abstraction.filling import Filled, fill
from uitn.abstraction.layouts import screen_layout
from uitn.crf import checking
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import NO
from uitn.crf.dates import show_date
from uitn.crf.document import read_document
from uitn.crf.findings import Finding, Severity
from uitn.crf.layout import Layout
from uitn.crf.rules import Findings, counted
from uitn.crf.skips import apply_skips
from uitn.diary.codes import WINDOW_DAYS
from uitn.records.casebook import Casebook
from uitn.records.proposals import Envelope, Proposal, propose


def read_diary(
    layout: Layout, typed: Mapping[str, Any], seed: str = ""
) -> tuple[Answers, list[Finding]]:
    """Rows without an id of their own get one from their place, the same at each reading."""
    diary, faults = read_document(layout, typed)
    seen = {""}
    for row in list(diary.walk())[1:]:
        while row.id in seen:
            row.id = str(uuid5(NAMESPACE_OID, seed + row.id + row.prefix))
        seen.add(row.id)
    return diary, faults + apply_skips(diary)


@dataclass(frozen=True)
class Proposed:
    abstraction: Abstraction
    faults: list[Finding]  # of the typing itself
    questions: list[Finding]
    filled: Filled
    form: Proposal
    placed: list[tuple[Finding, Finding]]  # each finding of the form: on her diary, and as it is


def _unkeyed(abstraction: Abstraction) -> list[date]:
    """The window's dates that have no day. Her diary ends no sooner than on its seventh."""
    keyed = [day.date.toordinal() for day in abstraction.days]
    first = (abstraction.window or abstraction.days)[0].date.toordinal()
    last = min(max(keyed[-1], keyed[0] + WINDOW_DAYS - 1), date.max.toordinal())
    week = range(first, last + 1)[:WINDOW_DAYS]
    return [date.fromordinal(number) for number in week if number not in keyed]


def _untold_days(abstraction: Abstraction) -> Findings:
    diary, count = abstraction.diary, len(abstraction.window)
    if not abstraction.days or count == WINDOW_DAYS:
        return
    if not abstraction.invalid_days:
        text = (
            f"she has only {counted(count, 'valid day')} in the window. Key each day that she"
            " missed or that was lost as not valid, and say why."
        )
        yield questions.DAYS_UNTOLD.found(diary.flag("days", text))
    elif unkeyed := ", ".join(map(show_date, _unkeyed(abstraction))):
        text = f"nothing is keyed for {unkeyed}. Was a page of her diary passed over?"
        yield questions.DAY_UNKEYED.found(diary.flag("days", text, unkeyed))


def _needs_no_answer(question: Finding) -> bool:
    """The abstractor has said already why that day's accidents do not count."""
    is_day = question.key == "valid"
    return question.rule == questions.LEFT_OUT.name and is_day and question.answers["valid"] == NO


def _place(
    diary: Answers, filled: Filled, findings: list[Finding], own: list[Finding]
) -> Iterator[tuple[Finding, Finding]]:
    unsound = {finding.path for finding in own if finding.severity != Severity.WARNING}
    for finding in findings:
        row = finding.answers
        member = row.group.by_key.get(finding.key)
        origin = filled.origins.get((row.id, member.name)) if member else None
        source, name = origin or (diary, "days")
        key = source.group.by_name[name].key
        # While her diary has a fault, most of what the form says is an echo of it.
        if (source.prefix + key in unsound) if origin else unsound:
            continue
        text = finding.text if origin else f"on the form, {finding.message}"
        moved = replace(finding, answers=source, key=key, text=text, evidence=(), awaits="")
        yield replace(moved, read=(finding.token,)), finding


def propose_form(
    casebook: Casebook, spec: FormSpec, layout: Layout, typed: Mapping[str, Any]
) -> Proposed:
    """`layout` is the form's, and `typed` a document of her diary's screen, with its envelope."""
    envelope, participant = Envelope.of(typed), casebook.participant
    seed = envelope.id or participant.study_id + spec.code
    diary, faults = read_diary(screen_layout(layout), typed, seed)
    abstraction = abstract(diary)
    asked = [each for each in abstraction.questions if not _needs_no_answer(each)]
    asked += _untold_days(abstraction)
    filled = fill(layout, abstraction, participant.study_id, participant.facts)
    form = propose(casebook, checking.read(spec, filled.document, layout.wording), envelope)
    findings = form.checked.findings
    if abstraction.window and not form.checked.answers.rows("days"):
        # Until its fifth day a diary is invalid, and its form has no rows to warn of.
        as_valid = checking.read(spec, filled.in_full, layout.wording)
        checked = checking.check(as_valid, casebook.context(form.stored))
        findings = findings + [each for each in checked.findings if each.answers.parent]
    placed = list(_place(diary, filled, findings, faults + asked))
    return Proposed(abstraction, faults, asked, filled, form, placed)
