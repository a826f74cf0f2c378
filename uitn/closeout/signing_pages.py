"""An investigator chooses forms, reads them on one page, and signs them with one password."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_safe

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.closeout import bulk, choosing
from uitn.records import signing, storage
from uitn.records.errors import Declined
from uitn.records.models import FindingState, Record
from uitn.records.states import Step
from uitn.records.visibility import visible_findings
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.sealing.signature import SignForm
from uitn.review.sheet import Sheet
from uitn.web.lookups import account, participant_or_404

_READ_AT_ONCE = 20


@require_safe
def choose(request: HttpRequest) -> HttpResponse:
    waiting = signing.awaiting_signature(account(request, Right.SIGN))
    shown = choosing.listing(request, waiting, _READ_AT_ONCE)
    return render(request, "closeout/choose_to_sign.html", shown)


@sensitive_post_parameters("password")
def sign(request: HttpRequest) -> HttpResponse:
    """The ticked forms, or with `?participant=` those of hers that wait."""
    user, form = account(request, Right.SIGN), SignForm(request)
    waiting = signing.awaiting_signature(user).order_by(*choosing.IN_ORDER)
    study_id = request.GET.get("participant", "")
    her = participant_or_404(request, study_id, Right.SIGN) if study_id.isdecimal() else None
    back = her or "forms-to-sign"
    try:
        if her and not form.is_bound:
            chosen = dict(waiting.filter(participant=her).values_list("pk", "version")[: bulk.MOST])
        else:
            chosen = choosing.ticked(request.POST if form.is_bound else request.GET)
    except Declined as declined:
        messages.error(request, str(declined))
        return redirect(back)
    if form.is_valid():
        choosing.tell(request, bulk.sign_forms(Act(user), chosen), Step.SIGN)
        return redirect(back)
    # In one snapshot, so that the answers shown are those of the version that is sent back.
    with trail.snapshot():
        found = choosing.with_open_work(waiting.filter(pk__in=chosen))
        # A slip in the password must not pass a newer version off as read.
        records = [each for each in found if not form.is_bound or each.version == chosen[each.pk]]
        sheets = list(_sheets(user, records))
    if not sheets:
        messages.warning(request, "None of those forms is waiting for your signature as it was.")
        return redirect(back)
    context: dict[str, Any] = {"form": form, "sheets": sheets, "participant": her}
    context |= {"meaning": signing.MEANING, "left_out": len(chosen) - len(sheets)}
    return render(request, "closeout/sign.html", context)


def _sheets(user: Account, records: list[Record]) -> Iterator[tuple[Record, Sheet]]:
    readings = storage.load_all(records)
    findings = visible_findings(user).exclude(state=FindingState.RESOLVED).order_by("id")
    for record in records:
        people = dict(record.attributions.values_list("key", "staff__name"))
        own = list(findings.filter(record=record).select_related("accepted_by"))
        yield record, Sheet(record.layout, readings[record.pk].answers, people, own)
