"""Every query for clinical data starts here, from what one user may see."""

from django.db.models import CharField, F, Q, QuerySet, Value
from django.db.models.functions import Cast, Replace

from uitn.audit.models import TrailEntry
from uitn.records import history
from uitn.records.errors import Declined
from uitn.records.models import Expectation, Record, Standing, StoredFinding
from uitn.registry.models import Account, Participant, Site
from uitn.registry.roles import Right


def _at_own_sites(user: Account, site: str, right: Right = Right.SEE) -> Q:
    if user.may_everywhere(right):
        return Q()
    return Q(**{f"{site}__in": user.site_ids if user.may(right) else ()})


def hidden_records(user: Account) -> QuerySet[Record]:
    """The forms that she is to key blind, and the participant's other copies of each.

    Rules compare the copies of a form, so the findings of one can quote another.
    """
    return Record.objects.filter(
        participant__records__blindfold__user=user, participant__records__form=F("form")
    )


def require_sight(user: Account, participant: Participant, form: str) -> None:
    """For whatever would write, or check a document against, her copies of a form."""
    if hidden_records(user).filter(participant=participant, form=form).exists():
        raise Declined(
            f"The {form} of {participant} is hidden from you until you have keyed its second entry."
        )


def standing_hidden(user: Account, path: str = "") -> Q:
    """Whether the standing of the participant at the end of a path rests on a hidden form."""
    resting = Standing.objects.filter(record__in=hidden_records(user).values("pk"))
    return Q(**{f"{path}pk__in": resting.values("pk")})


def _shows_record(user: Account, path: str = "") -> Q:
    """Whether the record at the end of a lookup path may be seen."""
    hidden = Q(**{f"{path}pk__in": hidden_records(user).values("pk")})
    return _at_own_sites(user, f"{path}participant__site") & ~hidden


def visible_sites(user: Account, right: Right = Right.SEE) -> QuerySet[Site]:
    return Site.objects.filter(_at_own_sites(user, "pk", right))


def visible_participants(user: Account) -> QuerySet[Participant]:
    return Participant.objects.filter(_at_own_sites(user, "site"))


def visible_records(user: Account) -> QuerySet[Record]:
    return Record.objects.filter(_shows_record(user))


def visible_findings(user: Account) -> QuerySet[StoredFinding]:
    return StoredFinding.objects.filter(_shows_record(user, "record__"))


def visible_expectations(user: Account) -> QuerySet[Expectation]:
    """Not those that rest on a hidden form: a repeat that is due tells what the form says."""
    at_own_sites = Expectation.objects.filter(_at_own_sites(user, "participant__site"))
    return at_own_sites.exclude(record__in=hidden_records(user).values("pk"))


def _bare(field: str) -> Replace:
    """An id without its hyphens, which SQLite leaves out of a UUID and PostgreSQL does not."""
    return Replace(Cast(field, CharField()), Value("-"), Value(""))


def visible_entries(user: Account) -> QuerySet[TrailEntry]:
    """The trail of participants and their forms.

    A form's entries follow the form: once it has moved to another site, they are that site's.
    """
    entries = TrailEntry.objects.filter(participant_pk__isnull=False)
    hidden = hidden_records(user).values(bare=_bare("pk"))
    entries = entries.alias(bare=_bare("subject_id")).exclude(bare__in=hidden)
    if user.may_everywhere(Right.SEE):
        return entries
    own_forms = Q(bare__in=visible_records(user).values(bare=_bare("pk")))
    own_people = Q(participant_pk__in=visible_participants(user).values("pk"))
    return entries.filter(own_forms | (own_people & ~Q(subject=history.SUBJECT)))
