"""What one run of a report covers. Each table is read once, when a figure first needs it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import Case, Min, Q, QuerySet, Value, When
from django.utils import timezone

from uitn.crf.catalogue import FormSpec
from uitn.crf.dates import show_date
from uitn.quality.visibility import (
    visible_expectations,
    visible_participants,
    visible_queries,
    visible_records,
)
from uitn.records.expectations import states_on
from uitn.records.models import Expectation, Record
from uitn.records.states import Status
from uitn.records.visibility import standing_hidden
from uitn.registry.models import Account, Participant, Site
from uitn.review.queries.models import Query
from uitn.review.queries.states import Move
from uitn.review.reports.filters import matching

_AT_ONCE = 100  # participants


def dated(record: Record) -> date:
    return record.activity_on or timezone.localdate(record.created_at)


@dataclass(frozen=True)
class _Asked:
    query: Query
    participant: Participant
    answered_at: datetime | None


@dataclass(frozen=True)
class Scope:
    """Use it inside `trail.snapshot()`, so that its reads agree. A blank sets no limit."""

    user: Account | None = None
    trial: str = ""
    site: str = ""  # a site's code
    first: date | None = None
    last: date | None = None
    at: datetime = field(default_factory=timezone.now)
    study_id: str = ""
    _among: tuple[int, ...] | None = None  # the participants of a part

    @property
    def today(self) -> date:
        return timezone.localdate(self.at)

    def covers(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)

    @property
    def period(self) -> str:
        first = show_date(self.first) if self.first else "the start"
        return f"From {first} to {show_date(self.last or self.today)}"

    def _hers(self, path: str = "participant__") -> Q:
        wanted = {"trial": self.trial, "site__code": self.site, "study_id": self.study_id}
        narrowed = matching(**{path + lookup: value for lookup, value in wanted.items()})
        return narrowed if self._among is None else Q(**{f"{path}pk__in": self._among})

    @property
    def people(self) -> QuerySet[Participant]:
        return visible_participants(self.user).filter(self._hers("")).order_by("study_id")

    def parts(self, **such: object) -> Iterator["Scope"]:
        """Its participants, or such of them, a few at a time: a scope keeps all that it reads."""
        pks = tuple(self.people.filter(**such).values_list("pk", flat=True))
        for start in range(0, len(pks), _AT_ONCE):
            yield replace(self, _among=pks[start : start + _AT_ONCE])

    @cached_property
    def enrolled(self) -> list[Participant]:
        return list(self.people.select_related("site", "standing"))

    @cached_property
    def participants(self) -> dict[int, Participant]:
        return {her.pk: her for her in self.enrolled}

    @cached_property
    def sites(self) -> list[Site]:
        found = Site.objects.filter(pk__in=self.people.values("site"))
        return sorted(found, key=lambda site: site.code)

    @cached_property
    def hidden_standings(self) -> set[int]:
        if self.user is None:
            return set()
        return set(self.people.filter(standing_hidden(self.user)).values_list("pk", flat=True))

    @property
    def live(self) -> QuerySet[Record]:
        """The forms that are not voided, of any date."""
        return visible_records(self.user).filter(self._hers()).exclude(status=Status.VOIDED)

    @cached_property
    def records(self) -> dict[UUID, Record]:
        found = {each.pk: each for each in self.live.defer("measures").order_by("created_at", "id")}
        for record in found.values():
            record.participant = self.participants[record.participant_id]
        return found

    @cached_property
    def forms(self) -> dict[UUID, Record]:
        """The live forms that are dated in the period."""
        return {pk: record for pk, record in self.records.items() if self.covers(dated(record))}

    def answers(self, spec: FormSpec, name: str) -> dict[UUID, Any]:
        """One item of each live copy of a form, with no form loaded."""
        column = f"{spec.model._meta.model_name}__{name}"
        return dict(self.live.filter(form=spec.code).values_list("pk", column))

    @cached_property
    def screened_on(self) -> dict[int, date]:
        """By participant. One who is randomized was screened, even if her form is yet to come."""
        days = {her.pk: her.randomized for her in self.enrolled if her.randomized}
        for record in self.records.values():
            if record.spec.verdict:
                earliest = days.get(record.participant_id, date.max)
                days[record.participant_id] = min(earliest, dated(record))
        return days

    def began(self, her: Participant) -> date:
        """Not her enrollment alone: forms keyed from old paper are dated long before it."""
        return self.screened_on.get(her.pk) or timezone.localdate(her.enrolled_at)

    @cached_property
    def expectations(self) -> dict[tuple[int, str], Expectation]:
        """By participant and form, of any date, each with its `state`."""
        states = (When(holds, then=Value(name)) for name, holds in states_on(self.today).items())
        found = visible_expectations(self.user).filter(self._hers()).order_by("id")
        found = found.annotate(state=Case(*states))  # type: ignore[no-redef]
        return {(each.participant_id, each.form): each for each in found}

    @cached_property
    def queries(self) -> list[_Asked]:
        """Those on the period's forms, and those on no form that were raised in the period."""
        found = visible_queries(self.user).filter(
            self._hers() | self._hers("record__participant__")
        )
        answers = Q(thread__move__in=(Move.ANSWER, Move.CORRECT))
        asked = []
        for query in found.annotate(answered_at=Min("thread__at", filter=answers)).order_by("id"):
            if query.record_id in self.forms:
                her = self.forms[query.record_id].participant
            elif query.participant_id and self.covers(timezone.localdate(query.raised_at)):
                her = self.participants[query.participant_id]
            else:
                continue
            asked.append(_Asked(query, her, query.answered_at))
        return asked
