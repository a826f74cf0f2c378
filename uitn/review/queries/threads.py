"""Raise a query, and take each later step of its thread."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, QuerySet

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act
from uitn.crf.answers import Answers
from uitn.records import states as form_states
from uitn.records import storage
from uitn.records.acts import actor, reread
from uitn.records.errors import Declined, check_reason
from uitn.records.models import FindingState, Record, StoredFinding
from uitn.records.seals import Lock, covering, lock_over
from uitn.records.states import Step
from uitn.records.visibility import visible_findings, visible_records
from uitn.registry.models import Account
from uitn.review.queries import states
from uitn.review.queries.models import Message, Query
from uitn.review.queries.states import NEW, TRANSITIONS, UNSETTLED, Move
from uitn.review.queries.targets import Target, locate
from uitn.review.queries.visibility import visible_queries

SUBJECT = "query"
ITEM, WHOLE_ROW = "item", "The whole row"  # in the entry that raises one
# The moves that a user chooses. A correction comes with a save of the form.
REPLIES = (Move.ANSWER, Move.REOPEN, Move.CLOSE)
_BATCH = 50  # findings queried in one hold of the writer's lock
_GONE = "This is no longer among the forms that you may see."


def may(user: Account, record: Record, move: Move, state: str = NEW) -> bool:
    return (
        states.allows(state, move)
        and form_states.allows(record.status, Step.QUERY)
        and user.may(TRANSITIONS[move].right, record.participant.site_id)
        and not lock_over(record.participant)
    )


def _admit(act: Act, record: Record, move: Move) -> None:
    reread(act, record.participant_id, TRANSITIONS[move].right)
    form_states.after(record.status, Step.QUERY)


def append(
    act: Act, query: Query, move: Move, corrections: Sequence[tuple[str, str, str]] = ()
) -> None:
    """Store a step, whose words are the act's reason. Call inside `trail.writing()`."""
    before, text, record = query.state, act.reason.strip(), query.record
    query.state, query.updated_at = states.after(before, move), act.at
    if move != Move.RAISE:
        changed = (f"{label}: from {old} to {new}" for label, old, new in corrections)
        query.latest = "; ".join(
            filter(None, (text.removesuffix(".") if corrections else text, *changed))
        )
    query.save()
    Message.objects.create(
        query=query, move=move, text=text, corrections=corrections, at=act.at, by=actor(act)
    )
    # `verifying` reads the query's number from this.
    name = f"{query} on {record}, {query.place}"
    # Under the form's id, so that whoever may not see the form does not see this either.
    subject = trail.Subject(SUBJECT, record.pk, name, record.participant_id)
    changes = trail.changes_between({"state": before or None}, {"state": query.state.value})
    if move == Move.RAISE:
        changes.append(Change(query.row, ITEM, ITEM, None, query.key or WHOLE_ROW))
    trail.append(act, f"query {move.value}", subject, changes)


def _open(act: Act, record: Record, target: Target, finding: StoredFinding | None) -> Query:
    query = Query(
        record=record,
        row=target.answers.id,
        key=target.key,
        path=target.path,
        place=target.place,
        finding=finding,
        question=act.reason.strip(),
        raised_at=act.at,
        raised_by=actor(act),
    )
    append(act, query, Move.RAISE)
    return query


def _target(form: Answers, row: str, key: str) -> Target:
    if target := locate(form, row, key):
        return target
    raise Declined("That item or row is not on the form now. Look at the form again.")


def newest_id(user: Account) -> int:
    """For `after`: ids only rise, so a query with a higher one was raised after this moment."""
    return visible_queries(user).order_by("-id").values_list("id", flat=True).first() or 0


def raised_since(act: Act, after: int | None) -> QuerySet[Query]:
    """What this request raised, if it was sent before and its reply was lost."""
    if after is None:
        return Query.objects.none()
    hers = visible_queries(actor(act)).filter(raised_by=actor(act))
    return hers.filter(pk__gt=after, question=act.reason.strip())


def raise_query(act: Act, record: Record, row: str, key: str, after: int | None = None) -> Query:
    """Ask the act's reason about an item, or without a key about a whole row.

    If the same user has asked just this since `after`, that query is returned.
    """
    check_reason(act.reason, "the query")
    with trail.writing():
        current = visible_records(actor(act)).filter(pk=record.pk).first()
        if current is None:
            raise Declined(_GONE)
        if sent := raised_since(act, after).filter(record=current, row=row, key=key).first():
            return sent
        _admit(act, current, Move.RAISE)
        target = _target(storage.load(current), row, key)
        alike = current.queries.filter(row=row, key=key, question=act.reason.strip())
        if twin := alike.filter(state__in=UNSETTLED).first():
            raise Declined(f"{twin} already asks this.")
        return _open(act, current, target, None)


def unqueried(findings: QuerySet[StoredFinding]) -> QuerySet[StoredFinding]:
    """Those on which a query can be raised."""
    asked = Query.objects.filter(finding=OuterRef("pk"), state__in=UNSETTLED)
    locks = Lock.objects.filter(covering(OuterRef("record__participant")))
    return findings.exclude(state=FindingState.RESOLVED).filter(
        ~Exists(asked), ~Exists(locks), record__status__in=form_states.TRANSITIONS[Step.QUERY]
    )


def query_findings(act: Act, finding_pks: Sequence[int], after: int | None = None) -> list[Query]:
    """Ask the act's reason about each finding, passing over those that cannot be queried.

    Where the same user has asked just this since `after`, that query is among those returned.
    """
    check_reason(act.reason, "the query")
    actor(act).require(TRANSITIONS[Move.RAISE].right)
    raised: list[Query] = []
    for start in range(0, len(finding_pks), _BATCH):
        batch = visible_findings(actor(act)).filter(pk__in=finding_pks[start : start + _BATCH])
        with trail.writing():
            sent = list(raised_since(act, after).filter(finding__in=batch))
            raised += sent
            rest = unqueried(batch).exclude(pk__in=[query.finding_id for query in sent])
            findings = rest.select_related("record__participant").order_by("id")
            forms = storage.load_all({finding.record for finding in findings})
            for finding in findings:
                target = _target(forms[finding.record_id].answers, finding.row, finding.key)
                raised.append(_open(act, finding.record, target, finding))
    return raised


def _took(act: Act, move: Move, steps: Sequence[Message]) -> bool:
    step = (actor(act).pk, move, act.reason.strip())
    return any((each.by_id, each.move, each.text) == step for each in steps)


def reply(act: Act, query: Query, move: Move, seen: int | None = None) -> Query:
    """Answer, close or reopen. `seen` is how many steps the thread had when the user read it.

    A step that is sent again, because its reply was lost, is not stored again.
    """
    check_reason(act.reason, "" if move == Move.CLOSE else "this step")
    with trail.writing():
        current = visible_queries(actor(act)).filter(pk=query.pk).first()
        if current is None:
            raise Declined(_GONE)
        thread = list(current.thread.all())
        if seen is not None and seen > 0 and _took(act, move, thread[seen:]):
            return current
        _admit(act, current.record, move)
        states.after(current.state, move)
        if seen is None and _took(act, move, thread[-1:]):
            return current
        if seen not in (None, len(thread)):
            raise Declined("The thread has grown since you opened it. Read it again first.")
        if move == Move.REOPEN and current.finding:
            others = current.finding.queries.exclude(pk=current.pk)
            if twin := others.filter(state__in=UNSETTLED).first():
                raise Declined(f"{twin} already asks about this finding.")
        append(act, current, move)
        return current
