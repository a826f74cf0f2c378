"""What confirming her diary would store, with every finding placed beside her own lines."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from uitn.abstraction import questions
from uitn.abstraction.days import Abstraction, abstract
from uitn.abstraction.filling import Filled, fill
from uitn.abstraction.layouts import CONCLUDED, screen_layout
from uitn.abstraction.reading import read_diary as read_diary
from uitn.abstraction.refilling import refill_of
from uitn.abstraction.targets import IfConcluded
from uitn.crf import checking
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import NO
from uitn.crf.dates import show_date
from uitn.crf.findings import Finding, Severity
from uitn.crf.items import Member
from uitn.crf.layout import Layout
from uitn.crf.rules import Findings, counted
from uitn.crf.skips import SKIPPED
from uitn.crf.typed import Document
from uitn.diary.codes import WINDOW_DAYS
from uitn.records.casebook import Casebook
from uitn.records.proposals import Envelope, Proposal, propose


@dataclass(frozen=True)
class Proposed:
    abstraction: Abstraction
    faults: list[Finding]  # of the typing itself
    questions: list[Finding]
    filled: Filled
    form: Proposal
    placed: list[tuple[Finding, Finding]]  # each finding of the form: on her diary, and as it is
    explained: Sequence[tuple[Finding, str]] = ()  # questions that her diary answers, and how

    @property
    def concluded(self) -> Document:
        """What the screen holds besides the typing."""
        diary = self.abstraction.diary
        return (
            {CONCLUDED.key: diary.shown(CONCLUDED.name)} if CONCLUDED.name in diary.stored else {}
        )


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


def _explanation(question: Finding) -> str:
    """The abstractor has said already why an invalid day's accidents do not count."""
    day = question.answers
    if question.rule != questions.LEFT_OUT.name or question.key != "valid" or day["valid"] != NO:
        return ""
    return day["why_not_text"] or day.group.item("why_not").meaning(day["why_not"]) or "Not valid"


def _conclude(diary: Answers, form: Answers) -> None:
    """Give the screen the form's validity, and with it the form's skips."""
    if CONCLUDED.name in diary.stored and diary.rows("days"):
        diary.stored[CONCLUDED.name] = form["validity"]
        skipped = (item.name for item in diary.group.items if form.asked.get(item.name) is False)
        diary.asked |= dict.fromkeys(skipped, False)


def _not_asked(member: Member, form: Answers) -> str:
    """In place of the form's words, which point at an item that this screen does not have."""
    gate = member.asked
    when = gate.words if isinstance(gate, IfConcluded) else "the item above it is"
    found = (form.group.item(name).meaning(form[name]) for name in ("validity", "why_invalid"))
    return (
        f"“{member.label}” is asked only when {when}. Clear it, or correct her diary, which now"
        f" gives “{': '.join(filter(None, found))}”."
    )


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
        if finding.rule == SKIPPED.name and origin and source is diary:
            text = _not_asked(diary.group.by_name[name], row)
        moved = replace(finding, answers=source, key=key, text=text, evidence=(), awaits="")
        yield replace(moved, read=(finding.token,)), finding


def propose_form(
    casebook: Casebook, spec: FormSpec, layout: Layout, typed: Mapping[str, Any]
) -> Proposed:
    """`layout` is the form's, and `typed` a document of her diary's screen, with its envelope."""
    envelope, participant = Envelope.of(typed), casebook.participant
    seed = envelope.id or participant.study_id + spec.code
    keyed = {key: value for key, value in typed.items() if key != CONCLUDED.key}
    diary, faults = read_diary(screen_layout(layout), keyed, seed)
    named = casebook.find(envelope.id)
    refill = refill_of(named) if named and named.record.form == spec.code else None
    abstraction = replace(abstract(diary), earlier=refill.earlier if refill else None)
    asked = [each for each in abstraction.questions if not _explanation(each)]
    explained = [(each, why) for each in abstraction.questions if (why := _explanation(each))]
    asked += _untold_days(abstraction)
    filled = fill(layout, abstraction, participant.study_id, participant.facts)
    if refill:
        asked += refill.doubts(diary, filled.document)
    form = propose(casebook, checking.read(spec, filled.document, layout.wording), envelope)
    _conclude(diary, form.checked.answers)
    findings = form.checked.findings
    if abstraction.window and not form.checked.answers.rows("days"):
        # Until its fifth day a diary is invalid, and its form has no rows to warn of.
        as_valid = checking.read(spec, filled.in_full, layout.wording)
        checked = checking.check(as_valid, casebook.context(form.stored))
        findings = findings + [each for each in checked.findings if each.answers.parent]
    placed = list(_place(diary, filled, findings, faults + asked))
    return Proposed(abstraction, faults, asked, filled, form, placed, explained)
