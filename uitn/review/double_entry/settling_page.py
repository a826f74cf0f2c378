"""One second entry: where it stands, and its differences side by side."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.rules import counted
from uitn.crf.typed import Document
from uitn.entry.fields import CONFIRM
from uitn.entry.notes import Note, notes_on, worst_first
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.records.models import Record
from uitn.records.proposals import Envelope, propose
from uitn.records.saving import Refused
from uitn.records.seals import lock_over
from uitn.records.states import Step, allows
from uitn.registry.roles import Right
from uitn.review.double_entry.choices import Line
from uitn.review.double_entry.choosing import SUBJECT, keyers_for
from uitn.review.double_entry.comparison import Comparison
from uitn.review.double_entry.models import UNKEYED, UNSETTLED, State
from uitn.review.double_entry.settling import settle
from uitn.review.double_entry.views import entry_or_404
from uitn.web.lookups import account

USUAL_REASON = "Second entry compared with the paper."


def _in_the_way(record: Record, document: Document) -> list[Note]:
    reading = checking.read(record.spec, document, record.layout.wording)
    proposal = propose(Casebook(record.participant), reading, Envelope.of(document))
    notes = notes_on(proposal.checked.findings, proposal.stored.ledger if proposal.stored else None)
    return worst_first(note for note in notes if note.blocks)


def _try_settling(
    request: HttpRequest, comparison: Comparison, lines: list[Line]
) -> dict[str, Any]:
    """What to tell her, if it could not be done."""
    sent, record = request.POST.dict(), comparison.record
    rulings = {line.token: ruling for line in lines if (ruling := line.ruling())}
    if sent.get("version") != str(record.version):
        return {"problem": "The form has changed since you opened this page. Look at it again."}
    if undecided := len(lines) - len(rulings):
        return {
            "problem": f"Nothing was settled: look again at {counted(undecided, 'difference')}."
        }
    reasons = {
        n.removeprefix(CONFIRM): str(text) for n, text in sent.items() if n.startswith(CONFIRM)
    }
    act = Act(account(request), str(sent.get("reason", "")))
    try:
        saved = settle(
            act, comparison.entry, rulings, confirmations=reasons, reopen="reopen" in sent
        )
    except Declined as declined:
        told: dict[str, Any] = {"problem": str(declined)}
        if reasons or isinstance(declined, Refused | NeedsConfirmation):
            notes = _in_the_way(record, comparison.document(rulings))
            told["notes"] = [(note, reasons.get(note.finding.token, "")) for note in notes]
        return told | {"would_reopen": isinstance(declined, NeedsConfirmation) or "reopen" in sent}
    outcome = f"is corrected, and is {saved.record.status}" if saved.changed else "stays as it was"
    messages.success(request, f"The differences are settled. {record} {outcome}.")
    return {}


def second_entry(request: HttpRequest, pk: int) -> HttpResponse:
    posted = request.method == "POST"
    user, entry = account(request), entry_or_404(request, pk, Right.MANAGE if posted else Right.SEE)
    record, lock = entry.record, lock_over(entry.record.participant)
    manages = user.may(Right.MANAGE) and not lock
    acts = TrailEntry.objects.filter(subject=SUBJECT, subject_id=str(record.pk))
    context: dict[str, Any] = {
        "entry": entry,
        "record": record,
        "lock": lock,
        "acts": acts.select_related("user").order_by("-id"),
        "may_name": manages and entry.state in UNKEYED,
        "may_cancel": manages and entry.state in UNSETTLED,
        "keyer_gone": entry.state == State.WAITING and entry.keyer not in keyers_for(record),
    }
    if entry.state == State.DIFFERING:
        comparison = Comparison(entry)
        lines = [Line.read(*each, request.POST) for each in comparison.differences.items()]
        if posted:
            if not (told := _try_settling(request, comparison, lines)):
                return redirect(entry)
            context |= told
        context |= {
            "lines": lines,
            "may_settle": manages and allows(record.status, Step.EDIT),
            "reason": request.POST.get("reason", USUAL_REASON),
        }
    elif posted:
        messages.warning(request, f"Nothing was changed, since this second entry is {entry.state}.")
        return redirect(entry)
    return render(request, "double_entry/entry.html", context)
