"""Every query for clinical data starts here, from what one user may see."""

from functools import lru_cache
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, UUIDField, Value, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast, Length, Replace
from django.db.models.lookups import Exact

from uitn.audit.models import TrailEntry
from uitn.crf import catalogue
from uitn.records import study_checks
from uitn.records.errors import Declined
from uitn.records.models import Blindfold, Expectation, Record, Standing, StoredFinding
from uitn.records.seals import Lock
from uitn.registry.models import Account, Participant, Site
from uitn.registry.roles import Right

HIDDEN = "hidden"  # in place of a standing

REGISTRY_SUBJECTS = ("site", "staff", "certification", "account", "login")
PARTICIPANT_QUERY = "participant query"  # the subject of a query that is on no form
REVIEWED_TEXT = "reviewed text"  # the subject of a free text, which could be from any form
_UUID_LENGTH = 36


def _at_own_sites(user: Account, site: str, right: Right = Right.SEE) -> Q:
    if user.may_everywhere(right):
        return Q()
    return Q(**{f"{site}__in": user.site_ids if user.may(right) else ()})


def _quoting(code: str) -> set[str]:
    """The forms whose findings can quote this one: its other copies, its follow-ups, and those
    on which a study's check reads it, or once did."""
    later = (spec.code for spec in catalogue.forms.values() if spec.baseline == code)
    reading = study_checks.source.quotations().filter(source=code)
    return {code, *later, *reading.values_list("form", flat=True)}


def hidden_records(user: Account) -> QuerySet[Record]:
    """The forms that she is to key blind, and those of the participant that can quote them."""
    quoting = Q(participant__records__form=F("form"))
    read = study_checks.source.quotations().filter(form=OuterRef("form"))
    quoting |= Q(participant__records__form__in=read.values("source"))
    for spec in catalogue.forms.values():
        if spec.baseline:
            quoting |= Q(participant__records__form=spec.baseline, form=spec.code)
    return Record.objects.filter(quoting, participant__records__blindfold__user=user)


@lru_cache(maxsize=1024)
def _hidden_pks(user_pk: int) -> RawSQL:
    """As a subquery that is compiled once, since nearly every query has it. No answer is kept."""
    hidden = hidden_records(Account(pk=user_pk)).order_by().values("pk")
    return RawSQL(*hidden.query.sql_with_params())


def hidden_forms(user: Account, participant: Participant) -> set[str]:
    """Their codes, keyed or not: the checks on a new copy would quote as much."""
    blind = Record.objects.filter(participant=participant, blindfold__user=user)
    return {code for form in blind.values_list("form", flat=True) for code in _quoting(form)}


def require_sight(user: Account, participant: Participant, form: str) -> None:
    """For whatever would write, or check a document against, her copies of a form."""
    if form in hidden_forms(user, participant):
        raise Declined(
            f"The {form} of {participant} is hidden from you until you finish your second entry."
        )


def standing_hidden(user: Account, path: str = "") -> Q:
    """Whether the standing of the participant at the end of a path rests on a hidden form."""
    resting = Standing.objects.filter(record__in=_hidden_pks(user.pk))
    return Q(**{f"{path}pk__in": resting.values("pk")})


def sees_standing(user: Account, participant: Participant) -> bool:
    return not Participant.objects.filter(standing_hidden(user), pk=participant.pk).exists()


def _shows_record(user: Account, path: str = "") -> Q:
    """Whether the record at the end of a lookup path may be seen."""
    hidden = Q(**{f"{path}pk__in": _hidden_pks(user.pk)})
    return _at_own_sites(user, f"{path}participant__site") & ~hidden


def visible_sites(user: Account, right: Right = Right.SEE) -> QuerySet[Site]:
    return Site.objects.filter(_at_own_sites(user, "pk", right))


def visible_participants(user: Account) -> QuerySet[Participant]:
    return Participant.objects.filter(_at_own_sites(user, "site"))


def visible_scope_locks(user: Account) -> QuerySet[Lock]:
    """Those on the study, on a trial, and at her sites."""
    locks = Lock.objects.filter(Q(site=None) | Q(site__in=visible_sites(user)), participant=None)
    widest = F("site__code").asc(nulls_first=True)
    return locks.select_related("site", "locked_by").order_by(widest, "trial")


def _keyed_blind(user: Account) -> QuerySet[Blindfold, Any]:
    return Blindfold.objects.filter(user=user).values("record__participant")


def visible_unblinded(user: Account) -> QuerySet[Participant]:
    """Those with no form to key blind. Free text about the others could quote that form."""
    return visible_participants(user).exclude(pk__in=_keyed_blind(user))


def visible_records(user: Account) -> QuerySet[Record]:
    return Record.objects.filter(_shows_record(user))


def visible_findings(user: Account) -> QuerySet[StoredFinding]:
    return StoredFinding.objects.filter(_shows_record(user, "record__"))


def visible_expectations(user: Account) -> QuerySet[Expectation]:
    """Not those that rest on a hidden form: a repeat that is due tells what the form says."""
    at_own_sites = Expectation.objects.filter(_at_own_sites(user, "participant__site"))
    return at_own_sites.exclude(record__in=_hidden_pks(user.pk))


def _record_pk() -> Case:
    """An entry's subject as a key of `Record`, if it is one, so that an index finds the form."""
    bare = Replace("subject_id", Value("-"), Value(""))  # as SQLite stores a UUID
    is_form = Q(Exact(Length("subject_id"), _UUID_LENGTH), participant_pk__isnull=False)
    return Case(When(is_form, then=Cast(bare, UUIDField())))


def visible_entries(user: Account) -> QuerySet[TrailEntry]:
    """The trail of participants and their forms; and, by her rights, of the study and registry.

    A form's entries follow the form: once it has moved to another site, they are that site's.
    Each has `record_pk`, which is None unless it is about a form.
    """
    shown = Q(Exists(visible_records(user).filter(pk=OuterRef("record_pk"))))
    hers = Exists(visible_participants(user).filter(pk=OuterRef("participant_pk")))
    could_quote = Q(subject=PARTICIPANT_QUERY, participant_pk__in=_keyed_blind(user))
    shown |= Q(hers, record_pk__isnull=True) & ~could_quote
    of_registry = Q(subject__in=REGISTRY_SUBJECTS)
    if user.may(Right.READ_REGISTRY):
        shown |= of_registry
    if user.may_everywhere(Right.SEE):
        quotes_any = Q(Exists(_keyed_blind(user)), subject=REVIEWED_TEXT)
        shown |= Q(participant_pk=None) & ~of_registry & ~quotes_any
    entries: QuerySet[TrailEntry] = TrailEntry.objects.annotate(record_pk=_record_pk())
    return entries.filter(shown)
