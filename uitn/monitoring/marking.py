"""Mark a form against its source, and void the mark when a value changes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.utils.text import Truncator

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf.answers import Answers
from uitn.crf.items import Item
from uitn.monitoring import logbook
from uitn.monitoring.models import TO_DO, Audit, AuditState
from uitn.monitoring.visibility import AUDITABLE, visible_audits
from uitn.records import history, storage
from uitn.records.acts import actor, reread
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.states import Status, Step
from uitn.registry.roles import Right
from uitn.review.queries import threads
from uitn.review.queries.states import UNSETTLED, Move, QueryState
from uitn.review.queries.targets import Target

_FILLED_IN = (":A1", ":A2")  # by the screen, so they say nothing of anyone's keying
_MOST_QUOTED = 200  # characters of a free text, which may be as long as a whole query


def targets_of(form: Answers) -> dict[str, Target]:
    """All that can be marked, items and lists of rows, by its name in `Audit.differing`."""
    return {
        f"{row.id}:{member.key}": Target(row, member.key)
        for row in form.walk()
        for member in row.group.members
    }


def changed_since(record: Record, version: int) -> dict[str, Any]:
    """What each value that is now different was in that version."""
    was: dict[str, Any] = {}
    now = {}
    for entry in history.entries_of(record).filter(version__gt=version):
        for row, key, _, old, new in filter(history.is_answer, entry.changes):
            was.setdefault(f"{row}:{key}", old)
            now[f"{row}:{key}"] = new
    return {name: old for name, old in was.items() if old != now[name]}


def obstacle(record: Record) -> str:
    """Why its status keeps a form from being marked, if it does."""
    if record.status in AUDITABLE:
        return ""
    if record.status == Status.LOCKED:
        return "This form is locked, so it can take no query. A data manager must unlock it first."
    return f"This form is {record.status}, and only a complete form is audited."


def _question(target: Target, source_says: str) -> str:
    item = target.answers.group.by_key[target.key]
    if isinstance(item, Item):
        keyed = Truncator(target.answers.shown(item.name)).chars(_MOST_QUOTED)
        found = f"the form has {keyed or 'a blank'}, and the source"
        return f"Source audit: {found} " + (f"has {source_says}" if source_says else "differs.")
    return f"Source audit: a row is missing, or is not on the source. {source_says}".strip()


def _query(act: Act, record: Record, target: Target, source_says: str) -> None:
    act = replace(act, reason=_question(target, source_says))
    alike = record.queries.filter(row=target.answers.id, key=target.key, question=act.reason)
    if not (twin := alike.filter(state__in=UNSETTLED).first()):
        threads.raise_query(act, record, target.answers.id, target.key)
    elif twin.state == QueryState.ANSWERED:
        threads.reply(act, twin, Move.REOPEN)


def _count(audit: Audit, targets: Mapping[str, Target]) -> None:
    """A blank, or a list of rows, is a value only where it was wrong."""
    errors = {*audit.differing, *audit.corrected}
    keyed = {
        name
        for name, target in targets.items()
        if target.answers.group.by_key[target.key].name in target.answers.stored
    }
    audit.errors, audit.compared = len(errors), len(keyed.difference(_FILLED_IN) | errors)


def mark(act: Act, record: Record, differing: Mapping[str, str], version: int, marks: int) -> Audit:
    """`differing` has each value that does not agree, with what the source says, if she told.

    `version` and `marks` are the form's and the audit's, as she saw them. After an edit she is
    shown only the changed values, so the others stay as they were marked.
    """
    user = actor(act)
    for source_says in differing.values():
        check_reason(source_says)
    with trail.writing():
        audit = visible_audits(user).filter(record=record).first()
        if audit is None:
            raise Declined("This form is in no sample that you may see.")
        record = audit.record
        reread(act, record.participant_id, Right.AUDIT, Step.AUDIT)
        if why := obstacle(record):
            raise Declined(why)
        if version > record.version or changed_since(record, version):
            raise Declined("The form was changed after you opened it. Look at it again first.")
        if marks != audit.marks:
            just_hers = audit.marks == marks + 1 and audit.marked_by == user
            if just_hers and set(differing) <= set(audit.differing):
                return audit
            raise Declined(f"{audit.marked_by} marked this form after you opened it.")
        targets = targets_of(storage.load(record))
        if not differing.keys() <= targets.keys():
            raise Declined("A marked value is not on the form. Look at the form again.")

        before, queried = logbook.described(audit), set(audit.differing)
        kept: set[str] = set()
        if audit.state == AuditState.CHANGED and audit.version:
            changed = changed_since(record, audit.version)
            kept = queried = {name for name in queried - changed.keys() if name in targets}
            audit.corrected = sorted({*audit.corrected, *set(audit.differing) - kept})
        audit.differing = sorted({*kept, *differing})
        audit.state = AuditState.DIFFERS if audit.differing else AuditState.AGREES
        audit.marks, audit.version = marks + 1, record.version
        audit.marked_at, audit.marked_by = act.at, user
        _count(audit, targets)
        logbook.store_audit(act, "audited", audit, before)
        for name, target in targets.items():
            if name in differing and name not in queried:
                _query(act, record, target, differing[name].strip())
        return audit


def follow(act: Act, record: Record, entry: TrailEntry) -> None:
    if entry.action == "created" or not any(map(history.is_answer, entry.changes)):
        return
    if audit := Audit.objects.filter(record=record).exclude(state__in=TO_DO).first():
        before, audit.state = logbook.described(audit), AuditState.CHANGED
        logbook.store_audit(act, "audit mark voided", audit, before)
