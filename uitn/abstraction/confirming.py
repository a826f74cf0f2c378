"""Store her diary and the form that it fills, together."""

from collections.abc import Mapping
from typing import Any

from uitn.abstraction.layouts import diary_layout
from uitn.abstraction.models import PatientDiary, SettledQuestion
from uitn.abstraction.proposing import Proposed, propose_form
from uitn.abstraction.source import SUBJECT, Source, source_of
from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act
from uitn.crf.alignment import Difference, differences
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import MISSING
from uitn.crf.document import canonical_values, read_document
from uitn.crf.findings import Finding, Severity
from uitn.crf.rules import counted
from uitn.records import history, states, storage, wordings
from uitn.records.acts import actor, reread
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.proposals import Envelope
from uitn.records.saving import Saved, save_form
from uitn.registry.models import Participant
from uitn.registry.roles import Right


class StaleDiary(Declined):
    def __init__(self, version: int, differences: list[Difference]) -> None:
        self.version, self.differences = version, differences
        super().__init__("The patient's diary, or its form, has been changed since you opened it.")


def version_of(record: Record, source: Source | None) -> int:
    """Grows with every change to either, since a line can change and leave the form as it is."""
    return record.version + (source.kept.revision if source else 0)


def answers_kept(source: Source | None) -> dict[str, str]:
    """By the token of the question that each settles."""
    return dict(source.kept.settled.values_list("token", "answer")) if source else {}


def confirm_diary(
    act: Act,
    participant: Participant,
    spec: FormSpec,
    typed: Mapping[str, Any],
    *,
    answers: Mapping[str, str] | None = None,
    reopen: bool = False,
) -> Saved:
    """Fill the form, and complete it if its rules allow; or raise `Declined`.

    `answers` are words, by the token of the question or the warning that each settles.
    """
    answers = {token: words for token, words in (answers or {}).items() if words.strip()}
    envelope = Envelope.of(typed)
    with trail.writing():
        casebook = Casebook(reread(act, participant.pk, Right.KEY))
        named = casebook.find(envelope.id)
        layout = named.record.layout if named else spec.layout(wordings.in_force(spec))
        proposed = propose_form(casebook, spec, layout, typed)
        stored = proposed.form.stored
        before = source_of(stored.record) if stored else None
        _decline_faults(proposed)
        lines = _lines_to_keep(proposed)
        # First, since a change by someone else may be all that a question is about.
        edited = stored is not None and _admit(stored.record, before, lines, proposed)
        settled = _settled(proposed, answers, answers_kept(before))
        if stored and edited:
            complete = before and stored.record.finished
            check_reason(act.reason, "changing a complete form" if complete else "")
        version = stored.record.version if stored else 0
        saved = save_form(
            act,
            participant,
            spec,
            proposed.filled.document
            | {"record": {"id": envelope.id, "version": version, "staff": envelope.staff}},
            complete=True,
            confirmations={
                finding.token: answers[shown.token]
                for shown, finding in proposed.placed
                if shown.token in answers
            },
            reopen=reopen,
        )
        changed = _keep(act, saved.record, before, lines, proposed, settled)
        return Saved(saved.record, saved.changed or changed, saved.findings)


def _decline_faults(proposed: Proposed) -> None:
    refusals = [f for f in proposed.form.checked.findings if f.severity == Severity.REFUSED]
    if faults := proposed.faults or refusals:
        raise Declined(f"Nothing was stored: {counted(len(faults), 'item')} must be mended.")


def _settled(
    proposed: Proposed, answers: Mapping[str, str], kept: Mapping[str, str]
) -> list[tuple[Finding, str]]:
    """The questions that are answered just now. It declines while any is open."""
    asked = [question for question in proposed.questions if question.token not in kept]
    settled = [
        (question, answers[question.token].strip())
        for question in asked
        if question.severity == Severity.WARNING and question.token in answers
    ]
    if still_open := len(asked) - len(settled):
        raise Declined(f"Nothing was stored: {counted(still_open, 'question')} must be settled.")
    for _, answer in settled:
        check_reason(answer)
    return settled


def _lines_to_keep(proposed: Proposed) -> Answers:
    """Without the form's own items, and with each suggestion that confirming has taken."""
    typed = canonical_values(proposed.abstraction.diary, ids=True)
    lines, _ = read_document(diary_layout(), typed)
    events = (event for day in proposed.abstraction.window for event in day.events)
    types = {e.line.id: e.accident for e in events if e.is_accident and e.accident != MISSING}
    for row in lines.walk():
        if row.id in types:
            row.stored["accident"] = types[row.id]
    lines.renumber()
    return lines


def _admit(record: Record, before: Source | None, lines: Answers, proposed: Proposed) -> bool:
    """Whether her lines or the form would change. It declines if they may not."""
    changes = list(differences(before.answers, lines)) if before else []
    if before and not changes and proposed.form.changes_nothing:
        return False
    states.after(record.status, states.Step.EDIT)
    version = version_of(record, before)
    if proposed.form.envelope.version != version and (before or not proposed.form.changes_nothing):
        raise StaleDiary(version, changes + proposed.form.differences())
    return True


def _origins(record: Record, proposed: Proposed, new_ids: Mapping[str, str]) -> dict[str, str]:
    """By place, since storing may have given a row another id."""
    events = (event for day in proposed.abstraction.window for event in day.events)
    rows = (row for day in storage.load(record).rows("days") for row in day.rows("events"))
    return {row.id: new_ids[event.line.id] for row, event in zip(rows, events, strict=False)}


def _keep(
    act: Act,
    record: Record,
    before: Source | None,
    lines: Answers,
    proposed: Proposed,
    settled: list[tuple[Finding, str]],
) -> bool:
    was = before.answers if before else None
    typed_ids = [row.id for row in lines.walk()]
    storage.settle_row_ids(record, was, lines)
    new_ids = dict(zip(typed_ids, (row.id for row in lines.walk()), strict=True))
    changes = history.value_changes(was, lines) + [
        Change(q.answers.id, history.ACCEPTANCE + q.rule, q.path, q.message, f"Answered: {answer}")
        for q, answer in settled
    ]
    if changes:
        storage.write(record, was, lines)
        SettledQuestion.objects.bulk_create(
            SettledQuestion(
                diary_id=record.pk,
                token=question.token,
                question=question.message,
                answer=answer,
                by=actor(act),
                at=act.at,
            )
            for question, answer in settled
        )
        subject = trail.Subject(
            SUBJECT, record.pk, f"Her own diary, for {record}", record.participant_id
        )
        trail.append(act, "changed" if before else "created", subject, changes)
    PatientDiary.objects.filter(record=record).update(
        revision=(before.kept.revision if before else 0) + bool(changes),
        origins=_origins(record, proposed, new_ids),
    )
    return bool(changes)
