"""Run the rules again over stored forms, after something outside them has changed."""

from collections.abc import Callable, Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.database import waits
from uitn.records.casebook import Casebook
from uitn.records.models import Attribution, FindingState, Record, Standing, StoredFinding
from uitn.registry.models import Participant, Staff

MOST_PER_REQUEST = 2
_OWED_AT_ONCE = 10_000  # within what SQLite takes in one statement


def recheck(act: Act, participant_pks: Iterable[int]) -> int:
    """One short transaction for each participant. Returns how many forms were checked."""
    forms = 0
    for pk in participant_pks:
        with trail.writing():
            casebook = Casebook(Participant.objects.get(pk=pk))
            casebook.recheck(act)
        forms += len(casebook.forms)
    return forms


def owe(participant_pks: Iterable[int]) -> None:
    """Say that these need a recheck, in the transaction of the change that makes it so."""
    pks = list(participant_pks)
    for at in range(0, len(pks), _OWED_AT_ONCE):
        Standing.objects.filter(pk__in=pks[at : at + _OWED_AT_ONCE]).update(recheck_owed=True)


def owe_everyones_findings() -> list[int]:
    """After a change that moves only warnings and windows, and so leaves every standing sure."""
    Standing.objects.update(findings_owed=True)
    return list(Standing.objects.order_by("pk").values_list("pk", flat=True))


def owed() -> list[int]:
    """The participants who need a recheck, the eligible first, since they are held in doubt."""
    waiting = Standing.objects.filter(Q(recheck_owed=True) | Q(findings_owed=True))
    waiting = waiting.order_by("-recheck_owed", "eligibility", "pk")
    return list(waiting.values_list("pk", flat=True))


def participants_touched_by(staff: Staff) -> list[int]:
    """Those with a form that names this person, or whose unmatched initials now might."""
    named = Attribution.objects.filter(staff=staff).values("record")
    # At any site, since this person may have left the one where her initials were ambiguous.
    return _holders(Q(pk__in=named) | _naming_nobody())


def participants_with_unmatched_initials() -> list[int]:
    return _holders(_naming_nobody())


def _naming_nobody() -> Q:
    named = Attribution.objects.filter(record=OuterRef("record"), key=OuterRef("key"))
    findings = StoredFinding.objects.filter(rule="certification").filter(~Exists(named))
    return Q(pk__in=findings.exclude(state=FindingState.RESOLVED).values("record"))


def _holders(records: Q) -> list[int]:
    return list(Record.objects.filter(records).values_list("participant", flat=True).distinct())


def recheck_outdated() -> int:
    """Recheck a few of the participants with a finding that the passing of time has cleared."""
    due = Record.objects.filter(recheck_on__lte=timezone.localdate()).order_by("recheck_on")
    few = due.values_list("participant", flat=True)[:MOST_PER_REQUEST]
    return recheck(Act(None, via="clock"), set(few))


class DailyRecheckMiddleware:
    """Spread over each day's first requests, so that no scheduler is needed and nobody waits."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        self.done_on: date | None = None

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        today = timezone.localdate()
        if self.done_on != today and request.user.is_authenticated:
            with waits.if_free():
                if not recheck_outdated():
                    self.done_on = today
        return self.get_response(request)
