"""Raise a query, and take each later step of its thread."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act
from uitn.crf.answers import Answers
from uitn.crf.dates import show_date
from uitn.crf.unreadable import quoted
from uitn.records import states as form_states
from uitn.records import storage
from uitn.records.acts import actor, reread
from uitn.records.errors import Declined, check_reason
from uitn.records.models import FindingState, Record, StoredFinding
from uitn.records.seals import lock_over, stopped
from uitn.records.states import Step
from uitn.records.visibility import (
    PARTICIPANT_QUERY,
    visible_findings,
    visible_records,
    visible_unblinded,
)
from uitn.registry.models import Account, Participant
from uitn.review.queries import states, topics
from uitn.review.queries.models import Message, Query
from uitn.review.queries.slips import slips_among
from uitn.review.queries.states import NEW, TRANSITIONS, UNSETTLED, Move, QueryState
from uitn.review.queries.targets import Target, locate
from uitn.review.queries.visibility import visible_queries

SUBJECT = "query"
ITEM, WHOLE_ROW = "item", "The whole row"  # in the entry that raises one
DUE, FINDINGS = "due", "findings"  # there too
DAYS_TO_ANSWER = 14  # unless whoever asks gives a date
# The moves that a user chooses. A correction comes with a save of the form.
REPLIES = (Move.ANSWER, Move.REOPEN, Move.CLOSE)
_BATCH = 50  # findings queried in one hold of the writer's lock
_GONE = "This is no longer among the forms that you may see."


def _may(user: Account, her: Participant, record: Record | None, move: Move, state: str) -> bool:
    return (
        states.allows(state, move)
        and (record is None or form_states.allows(record.status, Step.QUERY))
        and user.may(TRANSITIONS[move].right, her.site_id)
        and not lock_over(her, Step.QUERY)
    )


def may(user: Account, record: Record, move: Move, state: str = NEW) -> bool:
    return _may(user, record.participant, record, move, state)


def may_reply(user: Account, query: Query, move: Move) -> bool:
    return _may(user, query.whose, query.record, move, query.state)


def _admit(act: Act, record: Record, move: Move) -> None:
    reread(act, record.participant_id, TRANSITIONS[move].right, Step.QUERY)
    form_states.after(record.status, Step.QUERY)


def usual_due_date(today: date) -> date:
    return today + timedelta(DAYS_TO_ANSWER)


def _due(act: Act, given: date | None) -> date:
    today = timezone.localdate(act.at)
    if given and given < today:
        raise Declined(f"The due date, {show_date(given)}, has passed. Give today or a later day.")
    return given or usual_due_date(today)


def _subject_of(query: Query) -> trail.Subject:
    # `verifying` reads the query's number from this.
    name = f"{query} on {query.record or query.participant}, {query.place}"
    if record := query.record:
        # Under the form's id, so that whoever may not see the form does not see this either.
        return trail.Subject(SUBJECT, record.pk, name, record.participant_id)
    return trail.Subject(PARTICIPANT_QUERY, query.participant_id, name, query.participant_id)


def listed(findings: Sequence[StoredFinding]) -> str:
    """As the trail has them."""
    return ", ".join(map(str, sorted(finding.pk for finding in findings)))


def append(
    act: Act,
    query: Query,
    move: Move,
    corrections: Sequence[tuple[str, str, str]] = (),
    *,
    due_on: date | None = None,
    findings: Sequence[StoredFinding] = (),
) -> None:
    """Store a step, whose words are the act's reason. Call inside `trail.writing()`.

    A step that opens the query gives the site until `due_on`, or else the usual time.
    """
    before = {"state": query.state or None, DUE: query.due_on and query.due_on.isoformat()}
    text = act.reason.strip()
    query.state, query.updated_at = states.after(query.state, move), act.at
    if query.state == QueryState.OPEN:
        query.due_on = _due(act, due_on)
    if move != Move.RAISE:
        changed = (f"{label}: from {old} to {new}" for label, old, new in corrections)
        query.latest = "; ".join(
            filter(None, (text.removesuffix(".") if corrections else text, *changed))
        )
    query.save()
    Message.objects.create(
        query=query, move=move, text=text, corrections=corrections, at=act.at, by=actor(act)
    )
    after = {"state": query.state.value, DUE: query.due_on and query.due_on.isoformat()}
    changes = trail.changes_between(before, after)
    if move == Move.RAISE:
        changes.append(Change(query.row, ITEM, ITEM, None, query.topic or query.key or WHOLE_ROW))
    if findings:
        query.findings.add(*findings)
        changes.append(Change("", FINDINGS, FINDINGS, None, listed(findings)))
    trail.append(act, f"query {move.value}", _subject_of(query), changes)


def _new(act: Act, **about: object) -> Query:
    return Query(question=act.reason.strip(), raised_at=act.at, raised_by=actor(act), **about)


def _open(
    act: Act, record: Record, target: Target, slip: Sequence[StoredFinding], due_on: date | None
) -> Query:
    query = _new(
        act,
        record=record,
        row=target.answers.id,
        key=target.key,
        path=target.path,
        place=target.place,
        finding=slip[0] if slip else None,
    )
    append(act, query, Move.RAISE, due_on=due_on, findings=slip)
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


def raise_query(
    act: Act,
    record: Record,
    row: str,
    key: str,
    after: int | None = None,
    due_on: date | None = None,
) -> Query:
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
        return _open(act, current, target, (), due_on)


def raise_about(
    act: Act,
    participant: Participant,
    topic: str,
    after: int | None = None,
    due_on: date | None = None,
) -> Query:
    """As `raise_query`, about a missing form, by its code, or about a fact, by its key."""
    check_reason(act.reason, "the query")
    with trail.writing():
        if not visible_unblinded(actor(act)).filter(pk=participant.pk).exists():
            raise Declined(
                "This participant is not at your sites, or has a form that you are to key blind."
            )
        same = Q(participant=participant, topic=topic)
        if sent := raised_since(act, after).filter(same).first():
            return sent
        current = reread(act, participant.pk, TRANSITIONS[Move.RAISE].right, Step.QUERY)
        if topic not in (offered := topics.topics_of(current)):
            raise Declined(
                f"{quoted(topic)} is neither a form that {current} lacks nor one of the"
                f" participant's details. Choose from {', '.join(offered)}."
            )
        alike = Query.objects.filter(same, question=act.reason.strip())
        if twin := alike.filter(state__in=UNSETTLED).first():
            raise Declined(f"{twin} already asks this.")
        query = _new(act, participant=current, topic=topic, place=topics.place_of(topic))
        append(act, query, Move.RAISE, due_on=due_on)
        return query


def unqueried(findings: QuerySet[StoredFinding]) -> QuerySet[StoredFinding]:
    """Those on which a query can be raised."""
    asked = Query.objects.filter(findings=OuterRef("pk"), state__in=UNSETTLED)
    locked = stopped("record__participant", Step.QUERY)
    return findings.exclude(state=FindingState.RESOLVED).filter(
        ~Exists(asked), ~locked, record__status__in=form_states.TRANSITIONS[Step.QUERY]
    )


def slips_of(user: Account, finding_pks: Sequence[int]) -> list[list[StoredFinding]]:
    """For each query that these would give, the chosen finding that leads, then the others.

    The open findings of the same slip go with it, whether or not they were chosen.
    """
    findings, chosen = visible_findings(user), set(finding_pks)
    near = findings.filter(record__in=findings.filter(pk__in=chosen).values("record"))
    near = unqueried(near.filter(Q(pk__in=chosen) | Q(state=FindingState.OPEN)))
    return [
        sorted(slip, key=lambda finding: finding.pk not in chosen)
        for slip in slips_among(near.select_related("record__participant"))
        if any(finding.pk in chosen for finding in slip)
    ]


def query_findings(
    act: Act, finding_pks: Sequence[int], after: int | None = None, due_on: date | None = None
) -> list[Query]:
    """Ask the act's reason about each slip, passing over findings that cannot be queried.

    Where the same user has asked just this since `after`, that query is among those returned.
    """
    check_reason(act.reason, "the query")
    actor(act).require(TRANSITIONS[Move.RAISE].right)
    raised: list[Query] = []
    for start in range(0, len(finding_pks), _BATCH):
        batch = set(finding_pks[start : start + _BATCH])
        with trail.writing():
            sent = raised_since(act, after).filter(findings__in=batch)
            raised += sent
            slips = slips_of(actor(act), list(batch - set(sent.values_list("findings", flat=True))))
            forms = storage.load_all({slip[0].record for slip in slips})
            for slip in slips:
                first = slip[0]
                target = _target(forms[first.record_id].answers, first.row, first.key)
                raised.append(_open(act, first.record, target, slip, due_on))
    return list(dict.fromkeys(raised))


def _took(act: Act, move: Move, steps: Sequence[Message]) -> bool:
    step = (actor(act).pk, move, act.reason.strip())
    return any((each.by_id, each.move, each.text) == step for each in steps)


def reply(
    act: Act, query: Query, move: Move, seen: int | None = None, due_on: date | None = None
) -> Query:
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
        if current.record:
            _admit(act, current.record, move)
        else:
            reread(act, current.whose.pk, TRANSITIONS[move].right, Step.QUERY)
        states.after(current.state, move)
        if seen is None and _took(act, move, thread[-1:]):
            return current
        if seen not in (None, len(thread)):
            raise Declined("The thread has grown since you opened it. Read it again first.")
        if move == Move.REOPEN:
            others = Query.objects.filter(findings__asked_in=current).exclude(pk=current.pk)
            if twin := others.filter(state__in=UNSETTLED).first():
                raise Declined(f"{twin} already asks about this finding.")
        append(act, current, move, due_on=due_on)
        return current
