"""The page on which a data manager reviews free texts, many at a time."""

from dataclasses import dataclass

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit import trail
from uitn.crf.catalogue import Trial
from uitn.crf.rules import counted
from uitn.deposits import reviewing
from uitn.deposits.cuts import cut_of
from uitn.deposits.forms import DOUBTFUL, WAITING, ReviewForm, TextsForm
from uitn.deposits.models import Decision
from uitn.deposits.reviewing import FreeText
from uitn.deposits.telltales import Telltales
from uitn.records.errors import Declined
from uitn.registry.roles import Right
from uitn.web.lookups import account
from uitn.web.paging import page_of_list


@dataclass
class _Line:
    text: FreeText
    decision: str
    rewritten: str
    warning: str = ""
    fault: str = ""
    to_confirm: bool = False


def _store(request: HttpRequest, text: FreeText, telltales: Telltales) -> _Line | None:
    """None if she left its row as it was shown."""
    form = ReviewForm(request.POST, prefix=text.id)
    line = _Line(text, form["decision"].value() or "", form["rewritten"].value() or "")
    if not form.is_valid():
        line.fault = " ".join(str(fault) for faults in form.errors.values() for fault in faults)
        return line
    sent = form.cleaned_data
    rewritten = sent["rewritten"] or ""
    decision = sent["decision"] or (Decision.REWRITE if rewritten else "")
    if not decision or reviewing.basis_of(decision, rewritten) == sent["basis"]:
        return None
    try:
        reviewing.decide(
            trail.Act(account(request)),
            text.text,
            Decision(decision),
            rewritten,
            basis=sent["basis"],
            confirmed=sent["confirmed"],
            telltales=telltales,
        )
    except Declined as cause:
        line.decision, line.fault = decision, str(cause)
        line.to_confirm = isinstance(cause, reviewing.Telling)
    return line


def _refused(request: HttpRequest, texts: list[FreeText], telltales: Telltales) -> list[_Line]:
    """Store what was sent, and return the rows that could not be."""
    ids = {name.removesuffix("-basis") for name in request.POST if name.endswith("-basis")}
    sent = [text for text in texts if text.id in ids]
    lines = [line for text in sent if (line := _store(request, text, telltales))]
    if saved := sum(not line.fault for line in lines):
        messages.success(request, f"Saved {counted(saved, 'review')}.")
    if gone := len(ids) - len(sent):
        said = f"Since you opened the page, {counted(gone, 'text')} changed or left your sight."
        messages.warning(request, said)
    return [line for line in lines if line.fault]


def _shown(request: HttpRequest, lines: list[_Line], **more: object) -> HttpResponse:
    shown = {"lines": lines, "decisions": Decision.choices, **more}
    return render(request, "deposits/texts.html", shown)


def review(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.MANAGE)
    form = TextsForm(user, {"trial": Trial.values[0], "show": WAITING} | request.GET.dict())
    form.order_fields(["trial", "freeze"])
    texts, telltales = [], Telltales()
    if form.is_valid():
        try:
            with trail.snapshot():
                cut = cut_of(user, form.cleaned_data["trial"], form.cleaned_data["freeze"])
                texts = reviewing.free_texts(cut)
        except Declined as cause:
            form.add_error("freeze", str(cause))
    if request.method == "POST" and not form.errors:
        if refused := _refused(request, texts, telltales):
            return _shown(request, refused, refused=True)
        onward = request.GET.copy()
        if form.cleaned_data["show"] == WAITING:  # Those that she reviewed have left the list.
            onward.pop("page", None)
        return redirect(f"{request.path}?{onward.urlencode()}")
    show = form.cleaned_data.get("show")
    listed = [text for text in texts if bool(text.review) == (show != WAITING)]
    if show == DOUBTFUL:
        listed = [text for text in listed if text.warning(telltales)]
    page = page_of_list(request, listed)
    lines = [_Line(t, t.decision, t.rewritten, t.warning(telltales)) for t in page.rows]
    tally = {"total": len(texts), "reviewed": sum(bool(text.review) for text in texts)}
    return _shown(request, lines, form=form, page=page, **tally)
