"""What each panel of the home page shows. Its template is pages/home/<function's name>.html."""

from datetime import timedelta
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from uitn.crf.catalogue import Eligibility
from uitn.crf.findings import Severity
from uitn.entry.drafts import drafts_of
from uitn.pages.participant import open_by_severity
from uitn.records.expectations import expected_today
from uitn.records.models import FindingState, Record, StoredFinding
from uitn.records.seals import stopped
from uitn.records.standings import standing_today
from uitn.records.states import FINISHED, TRANSITIONS, Status, Step
from uitn.records.visibility import (
    standing_hidden,
    visible_findings,
    visible_participants,
    visible_records,
)
from uitn.registry.holding import EXPIRING_DAYS
from uitn.registry.models import Account, Certification, Site, Staff
from uitn.web.excerpts import excerpt
from uitn.web.paging import capped_count

Context = dict[str, Any]

ROWS = 6
LAPSING_DAYS = 30
_EDITABLE = tuple(TRANSITIONS[Step.EDIT])


def _records(user: Account) -> QuerySet[Record]:
    found = visible_records(user).select_related("participant", "updated_by")
    return found.order_by("-updated_at", "id")


def _findings(user: Account) -> QuerySet[StoredFinding]:
    found = visible_findings(user).filter(state=FindingState.OPEN)
    return found.select_related("record__participant").order_by("opened_at", "id")


def _unlocked_findings(user: Account) -> QuerySet[StoredFinding]:
    return _findings(user).filter(~stopped("record__participant"), record__status__in=_EDITABLE)


def totals(user: Account) -> Context:
    return _findings(user).aggregate(**open_by_severity()) | {
        "participants": visible_participants(user).count(),
        "incomplete": visible_records(user).filter(status=Status.INCOMPLETE).count(),
    }


def drafts(user: Account) -> Context:
    hers = drafts_of(user).select_related("handed_from")
    closed = visible_records(user).filter(pk=OuterRef("record")).exclude(status__in=_EDITABLE)
    unlocked = hers.filter(~stopped("participant"), ~Exists(closed))
    return {"drafts": hers, "count": len(hers), "unlocked": unlocked}


def incomplete_forms(user: Account) -> Context:
    incomplete = _records(user).filter(~stopped("participant"), status=Status.INCOMPLETE)
    # Subqueries, so that only the findings of the forms that are shown are counted.
    found = StoredFinding.objects.filter(record=OuterRef("pk")).values("record")
    counts = {
        severity: Coalesce(Subquery(found.annotate(n=count).values("n")), 0)
        for severity, count in open_by_severity().items()
    }
    return excerpt("records", incomplete.annotate(**counts))


def findings_to_settle(user: Account) -> Context:
    to_settle = _unlocked_findings(user).exclude(severity=Severity.PENDING)
    return excerpt("findings", to_settle.reverse())


def pending_findings(user: Account) -> Context:
    return excerpt("findings", _findings(user).filter(severity=Severity.PENDING))


def oldest_findings(user: Account) -> Context:
    unlocked = _unlocked_findings(user)
    to_settle = unlocked.exclude(severity=Severity.PENDING)[:ROWS]
    return excerpt("findings", _findings(user)) | {"unlocked": unlocked, "to_settle": to_settle}


def findings_by_site(user: Account) -> Context:
    site = "record__participant__site__"
    rows = _findings(user).values(code=F(f"{site}code"), name=F(f"{site}name"))
    return {"sites": rows.annotate(**open_by_severity()).order_by("code")}


def lapsing_diaries(user: Account) -> Context:
    today = timezone.localdate()
    soon = visible_participants(user).filter(
        ~standing_hidden(user),
        ~stopped("pk"),
        standing__eligibility=Eligibility.ELIGIBLE,
        standing__recheck_owed=False,
        standing__good_until__range=(today, today + timedelta(LAPSING_DAYS)),
        f280=None,
    )
    soonest = soon.select_related("standing__record").order_by("standing__good_until", "study_id")
    return excerpt("participants", soonest) | {"days": LAPSING_DAYS}


def forms_due(user: Account) -> Context:
    states = "overdue", "due"
    keyable = ~stopped("participant")
    due = expected_today(user, *states).filter(keyable)
    due = due.select_related("participant", "record__participant")
    return excerpt("expected", due) | {
        "counts": [(s, capped_count(expected_today(user, s).filter(keyable))) for s in states],
    }


def recent_work(user: Account) -> Context:
    return excerpt("records", _records(user).filter(updated_by=user))


def standings(user: Account) -> Context:
    counts = {each: Count("pk", filter=Q(today=each)) for each in Eligibility.values}
    rows = (
        visible_participants(user)
        .alias(today=standing_today(user))
        .values("site__code", "site__name", "trial")
        .annotate(enrolled=Count("pk"), randomized_count=Count("randomized"), **counts)
    )
    return {"rows": rows.order_by("site__code", "trial")}


def completed_forms(user: Account) -> Context:
    return excerpt("records", _records(user).filter(status__in=FINISHED))


def registry(user: Account) -> Context:
    active = Account.objects.filter(is_active=True)
    counts = {
        "sites": Site.objects.count(),
        "staff": Staff.objects.count(),
        "certifications": Certification.objects.count(),
        "keyers": active.filter(Q(is_coordinator=True) | Q(is_data_manager=True)).count(),
    }
    return counts | {"accounts": active.count(), "ready": all(counts.values())}


def expiring_certifications(user: Account) -> Context:
    today = timezone.localdate()
    standing = Certification.objects.filter(withdrawn_from=None)
    renewal = standing.filter(
        Q(last_day=None) | Q(last_day__gt=OuterRef("last_day")),
        staff=OuterRef("staff"),
        skill=OuterRef("skill"),
        first_day__lte=OuterRef("last_day") + timedelta(1),
    )
    ending = standing.filter(
        ~Exists(renewal), last_day__range=(today, today + timedelta(EXPIRING_DAYS))
    ).exclude(staff__leaving_date__lte=F("last_day"))  # Someone who is leaving needs no renewal.
    return {
        "count": capped_count(ending),
        "certifications": ending.select_related("staff").order_by("last_day"),
        "days": EXPIRING_DAYS,
    }
