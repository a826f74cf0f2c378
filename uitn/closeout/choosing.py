"""What the pages that sign and lock many forms share: the list, its ticks, and the outcome."""

import re
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, QueryDict

from uitn.closeout.bulk import MOST, Outcome
from uitn.crf.rules import counted
from uitn.records.errors import Declined
from uitn.records.models import FindingState, Record
from uitn.records.states import Step
from uitn.review.queries.states import UNSETTLED
from uitn.review.reports.filters import TrialFilters, matching
from uitn.web.lookups import account
from uitn.web.paging import page_of

IN_ORDER = ("participant__study_id", "form", "created_at", "pk")
_TICK = re.compile(r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}):([0-9]{1,9})")


def ticked(sent: QueryDict) -> dict[UUID, int]:
    """A tick's value is a form's id and the version that was shown."""
    ticks = sent.getlist("chosen")
    if not ticks:
        raise Declined("Tick at least one form.")
    if len(ticks) > MOST:
        raise Declined(f"Choose at most {MOST} forms at a time.")
    read = [match for tick in ticks if (match := _TICK.fullmatch(tick))]
    if len(read) < len(ticks):
        raise Declined("The list of forms cannot be read. Choose them again.")
    return {UUID(match[1]): int(match[2]) for match in read}


def with_open_work(records: QuerySet[Record]) -> QuerySet[Any]:
    return records.select_related("participant__site").annotate(
        open_findings=Count("findings", filter=Q(findings__state=FindingState.OPEN), distinct=True),
        open_queries=Count("queries", filter=Q(queries__state__in=UNSETTLED), distinct=True),
    )


def listing(request: HttpRequest, records: QuerySet[Record], size: int = MOST) -> dict[str, Any]:
    """For closeout/forms.html."""
    filters = TrialFilters(account(request), request.GET)
    if not filters.is_valid():
        return {"filters": filters}
    chosen = filters.cleaned_data
    wanted = matching(
        participant__study_id=chosen["participant"],
        participant__site__code=chosen["site"],
        participant__trial=chosen["trial"],
        form=chosen["form"],
    )
    page = page_of(request, records.filter(wanted).order_by(*IN_ORDER), size)
    rows = with_open_work(records.filter(pk__in=[each.pk for each in page.rows]))
    return {"filters": filters, "page": page, "records": rows.order_by(*IN_ORDER)}


def tell(request: HttpRequest, outcome: Outcome, step: Step) -> None:
    if outcome.done:
        messages.success(request, f"You have {step.value} {counted(len(outcome.done), 'form')}.")
    for why in dict.fromkeys(outcome.left_out.values()):
        messages.warning(request, f"Not {step.value}. {why}")
