"""The read-only view of a stored form, with its findings and what the user may do about them."""

from dataclasses import dataclass
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.abstraction.source import source_of
from uitn.entry.remarks import remarks_on
from uitn.records import storage
from uitn.records.actions import may_accept, right_to_void
from uitn.records.models import FindingState, Record, StoredFinding
from uitn.records.seals import Lock, lock_over
from uitn.records.signing import signatures_on
from uitn.records.states import Step, allows
from uitn.records.visibility import visible_findings
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.diaries.views import measures_of
from uitn.review.double_entry.views import second_entry_of
from uitn.review.queries.showing import for_record_page
from uitn.review.sheet import Sheet
from uitn.web.lookups import account, record_or_404


@dataclass(frozen=True)
class Attempt:
    """A waiver or confirmation that was declined, with what was typed for it."""

    finding: StoredFinding
    reason: str
    problem: str


def _offered(user: Account, record: Record, lock: Lock | None) -> dict[str, bool]:
    needs = {
        "edit": (Right.KEY, Step.EDIT),
        "complete": (Right.KEY, Step.COMPLETE),
        "void": (right_to_void(record), Step.VOID),
        "move": (Right.MANAGE, Step.EDIT),
        "sign": (Right.SIGN, Step.SIGN),
        "lock": (Right.MANAGE, Step.LOCK),
        "unlock": (Right.MANAGE, Step.UNLOCK),
    }
    return {
        action: user.may(right, record.participant.site_id)
        and allows(record.status, step)
        and not (lock and lock.stops(step))
        for action, (right, step) in needs.items()
    }


def show(request: HttpRequest, record: Record, attempt: Attempt | None = None) -> HttpResponse:
    user = account(request)
    findings = visible_findings(user).filter(record=record).exclude(state=FindingState.RESOLVED)
    answers, lock = storage.load(record), lock_over(record.participant)
    source = source_of(record)
    sheet = Sheet(
        record.layout,
        answers,
        dict(record.attributions.values_list("key", "staff__name")),
        findings.select_related("accepted_by").order_by("id"),
        remarks_on(user, record),
        source.origins if source else None,
    )
    offered = _offered(user, record, lock)
    acceptable = {each.pk for each in sheet.findings if not lock and may_accept(user, record, each)}
    context = {
        "record": record,
        "sheet": sheet,
        "findings": sorted(sheet.findings, key=lambda finding: bool(finding.acceptance)),
        "blocking": sum(finding.blocks for finding in sheet.findings),
        "acceptable": acceptable,
        "closed": record.findings.exclude(closed_because="").order_by("id"),
        "offered": offered,
        "edit_url": record.url("edit-form") if offered["edit"] else "",
        "her_diary_url": record.url("her-diary") if source else "",
        "attempt": attempt,
        **for_record_page(user, record),
        **second_entry_of(user, record),
        **measures_of(record, answers),
        "lock": lock,
        "signatures": signatures_on(record, answers),
    }
    return render(request, "review/record.html", context)


def record(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    return show(request, record_or_404(request, study_id, slug, pk))
