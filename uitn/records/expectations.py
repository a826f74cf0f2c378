"""Expected forms. A recheck stores their windows; the database decides their state on any day."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.db.models import Case, Q, QuerySet, Value, When
from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.catalogue import Assessed, Eligibility, FormSpec, Verdict
from uitn.crf.schedule import Course
from uitn.crf.settings import Setting, Topic, Values, declare
from uitn.records import study_settings
from uitn.records.models import Expectation, Outcome, Record
from uitn.records.participant_trail import NOT_DONE, log
from uitn.records.visibility import visible_expectations
from uitn.registry.models import Account, Participant

EXPIRING_DAYS = 30
_EXPIRING = declare(
    Setting(
        "expiring_days",
        Topic.WINDOWS,
        "A baseline diary is listed as expiring for its last",
        EXPIRING_DAYS,
        "days",
    )
)


def states_on(day: date, expiring_days: int = EXPIRING_DAYS) -> dict[str, Q]:
    """Exactly one of these holds for each expectation."""
    awaited, soon = Q(outcome=Outcome.AWAITED), day + timedelta(expiring_days)
    ahead = awaited & Q(closes_on__gte=day)
    return {
        "overdue": awaited & Q(closes_on__lt=day),
        "due": ahead & Q(opens_on__lte=day),
        "expiring": ahead & Q(lapsing=True, opens_on__gt=day, opens_on__lte=soon),
        "upcoming": ahead & Q(lapsing=False, opens_on__gt=day),
        "done": Q(outcome=Outcome.DONE) | awaited & Q(lapsing=True, opens_on__gt=soon),
        "not-done": Q(outcome=Outcome.NOT_DONE),
    }


def expected_today(user: Account, *states: str) -> QuerySet[Expectation]:
    """Those in any of these states, or all, each with its `state`; the most pressing first."""
    conditions = states_on(timezone.localdate(), _EXPIRING.of(study_settings.stored()))
    state = Case(*(When(holds, then=Value(name)) for name, holds in conditions.items()))
    wanted = Q(*(conditions[name] for name in states), _connector=Q.OR)
    found = visible_expectations(user).filter(wanted)
    found = found.annotate(state=state)  # type: ignore[no-redef]
    return found.order_by("outcome", "closes_on", "id")


def _decide(spec: FormSpec, course: Course, marked: bool) -> dict[str, Any] | None:
    window = spec.expected(course) if spec.expected else None
    facts = course.facts
    # Whoever was randomized is followed up, whatever her standing.
    screened_out = course.standing.eligibility == Eligibility.INELIGIBLE and not facts.randomized
    awaited = window is not None and not (facts.f280 or screened_out)
    complete = bool(course.copies) and all(copy.complete for copy in course.copies)
    repeat_not_done = marked and any(copy.complete for copy in course.copies)
    if repeat_not_done or (complete and not (awaited and window and window.repeat)):
        outcome = Outcome.DONE
        window = None if window and window.repeat else window
    elif marked:
        outcome = Outcome.NOT_DONE
    elif awaited:
        outcome = Outcome.AWAITED
    else:
        return None
    why = window.why if window and outcome == Outcome.AWAITED else ""
    if why and course.copies and not complete:
        why = "Keyed, but not complete."
    elif repeat_not_done:
        why = "No repeat is expected: it is marked as not done."
    return {
        "outcome": outcome.value,
        "opens_on": window and window.opens,
        "target_on": window and window.target,
        "closes_on": window and window.closes,
        "lapsing": bool(window and window.lapsing and complete),
        "why": why,
    }


def withdraw_mark(act: Act, participant: Participant, spec: FormSpec) -> bool:
    marks = participant.not_done.filter(form=spec.code, withdrawn_at=None)
    if not marks.update(withdrawn_at=act.at):
        return False
    log(act, "expected again", participant, {spec.code: NOT_DONE}, {})
    return True


def store(
    participant: Participant,
    standing: Verdict,
    forms: Mapping[Record, Assessed],
    act: Act | None = None,
    settings: Values | None = None,
) -> None:
    """Two queries, and a write for each expectation that has changed."""
    stored = {each.form: each for each in participant.expectations.all()}
    marks = participant.not_done.filter(withdrawn_at=None)
    marked = dict(marks.values_list("form", "finished_copies"))
    enrolled_on, facts = timezone.localdate(participant.enrolled_at), participant.facts
    settings = study_settings.stored() if settings is None else settings
    for spec in catalogue.forms_of(participant.trial):
        records = [record for record in forms if record.form == spec.code]
        course = Course(
            enrolled_on, facts, standing, [forms[record] for record in records], settings
        )
        if marked.get(spec.code) not in (None, sum(record.finished for record in records)):
            withdraw_mark(act or Act(None), participant, spec)
            del marked[spec.code]
        values = _decide(spec, course, spec.code in marked)
        if values is None:
            continue
        latest = max(records, key=lambda record: record.activity_on or date.min, default=None)
        values["record_id"] = latest.pk if latest else None
        old = stored.pop(spec.code, None)
        if old is None:
            participant.expectations.create(form=spec.code, **values)
        elif any(getattr(old, name) != value for name, value in values.items()):
            Expectation.objects.filter(pk=old.pk).update(**values)
    if stored:
        participant.expectations.filter(form__in=stored).delete()
