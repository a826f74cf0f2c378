"""The page that makes a deposit, and that looks up a participant's code."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.deposits import background, codes
from uitn.deposits.cuts import cut_of
from uitn.deposits.forms import CutForm
from uitn.records.errors import Declined
from uitn.records.visibility import visible_participants
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.web.lookups import account


def _looked_up(user: Account, sought: str) -> tuple[str, str] | None:
    """A participant's study ID and her code, from either."""
    if sought and (key := codes.existing()):
        for pk, study_id in visible_participants(user).values_list("pk", "study_id").iterator():
            pair = study_id, key.of(codes.Coded.PARTICIPANT, pk)
            if sought.upper() in pair:
                return pair
    return None


def deposit(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.MANAGE)
    form = CutForm(user, request.POST or None, initial=request.GET.dict())
    if form.is_valid():
        trial, freeze = form.cleaned_data["trial"], form.cleaned_data["freeze"]
        try:
            cut_of(user, trial, freeze)
        except Declined as cause:
            form.add_error("freeze", str(cause))
        else:
            return redirect(background.start(user, trial, freeze))
    sought = request.GET.get("code", "").strip()
    shown = {"form": form, "sought": sought, "found": _looked_up(user, sought)}
    return render(request, "deposits/deposit.html", shown)
