"""A data manager's pages: every scope's state, one scope's checklist and lock, forms to lock."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.closeout import bulk, choosing
from uitn.closeout.checklist import checklist, leaves_forms_out
from uitn.closeout.scopes import scope_named
from uitn.crf.catalogue import Trial
from uitn.records import locking
from uitn.records.errors import Declined
from uitn.records.seals import Lock, Scope, lock_above, lock_on
from uitn.records.states import Closure, Step
from uitn.records.visibility import visible_scope_locks, visible_sites
from uitn.registry.roles import Right
from uitn.review.sealing.locks import LockForm
from uitn.web.fields import ReasonField
from uitn.web.lookups import account
from uitn.web.meanwhile import Opened, Overtaken

_MEANINGS = {
    Closure.OPEN: "Open: all work goes on.",
    Closure.SOFT: "Soft-locked: the data cannot change. Queries, audits and signing go on.",
    Closure.LOCKED: "Locked: everything can be read, and nothing changed.",
}


class _ClosureForm(forms.Form):
    state = forms.ChoiceField(
        choices=_MEANINGS.items(),
        widget=forms.RadioSelect,
        error_messages=dict.fromkeys(("required", "invalid_choice"), "Choose one of the three."),
    )
    reason = ReasonField(required=False, help_text="Needed to lift or soften a lock.")


def _address(scope: Scope) -> str:
    return reverse("closeout-scope", query=scope.filters)


def _cell(scope: Scope, locks: list[Lock]) -> dict[str, object]:
    over = [
        lock
        for lock in locks
        if lock.site in (None, scope.site) and lock.trial in ("", scope.trial)
    ]
    lock = min(over, key=lambda each: (each.soft, each.scope != scope), default=None)
    return {
        "scope": scope,
        "url": _address(scope),
        "closure": lock.closure if lock else Closure.OPEN,
        "wider": lock if lock and lock.scope != scope else None,
    }


@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.MANAGE)
    locks = list(visible_scope_locks(user))
    rows = [
        (site, [_cell(Scope(site, trial), locks) for trial in ("", *Trial.values)])
        for site in (None, *visible_sites(user))
    ]
    return render(request, "closeout/overview.html", {"rows": rows, "trials": Trial.values})


def close(request: HttpRequest) -> HttpResponse:
    user, opened = account(request, Right.MANAGE), Opened(request)
    try:
        scope = scope_named(user, request.GET.get("site"), request.GET.get("trial"))
    except Declined as declined:
        messages.error(request, str(declined))
        return redirect("closeout")
    subject = locking.subject_of(scope)
    acts = TrailEntry.objects.filter(subject=subject.kind, subject_id=str(subject.id))
    opened.watch(acts.all)
    closure = locking.closure_of(scope)
    form = _ClosureForm(request.POST or None, initial={"state": closure})
    if form.is_valid():
        wanted = Closure(form.cleaned_data["state"])
        try:
            with trail.writing():
                opened.check()
                locking.set_closure(Act(user, form.cleaned_data["reason"]), scope, wanted)
        except Overtaken:
            pass  # The page says by what.
        except Declined as declined:
            form.add_error(None, str(declined))
        else:
            said = "unlocked" if wanted == Closure.OPEN else wanted
            messages.success(request, f"{scope} is now {said}.")
            return redirect(_address(scope))
    context = {
        "scope": scope,
        "own": lock_on(scope),
        "lock": lock_above(scope),
        "open_work": checklist(user, scope),
        "forms_hidden": leaves_forms_out(user, scope),
        "acts": acts.select_related("user").order_by("-id"),
        "to_lock": reverse("forms-to-lock", query=scope.filters),
    }
    asking = {"form": form, "opened": opened, "button": "Set the state"}
    return render(request, "closeout/scope.html", context | asking)


def lock_forms(request: HttpRequest) -> HttpResponse:
    user, form = account(request, Right.MANAGE), LockForm(request.POST or None)
    if form.is_valid():
        act = Act(user, form.cleaned_data["reason"])
        try:
            choosing.tell(request, bulk.lock_forms(act, choosing.ticked(request.POST)), Step.LOCK)
        except Declined as declined:
            form.add_error(None, str(declined))
        else:
            filters = request.GET.copy()
            filters.pop("page", None)
            return redirect(reverse("forms-to-lock", query=filters))
    shown = choosing.listing(request, bulk.lockable(user))
    ticks = {"form": form, "ticks": request.POST.getlist("chosen")}
    return render(request, "closeout/choose_to_lock.html", shown | ticks)
