"""The home page: one list of what to do next, drawn from the panels of the user's roles."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from uitn.monitoring.listing import forms_to_audit
from uitn.pages import next_steps, panels, seal_panels
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right, Role
from uitn.review.double_entry.views import forms_to_key_again, second_entries_to_manage
from uitn.review.queries.showing import answered_queries, open_queries, unattended_queries
from uitn.web.lookups import account
from uitn.web.paging import page_of


class Panel(NamedTuple):
    """At the top, it is shown whole. Any other is a list that `?list=` shows: a main one is work,
    which gives steps to do next, and one at the side is only to look at."""

    fill: Callable[[Account], panels.Context]
    place: Literal["top", "main", "side"]
    roles: set[Role]
    title: str = ""  # of the link to it, and of its `count` in the digest
    steps: Callable[[panels.Context], Iterable[next_steps.Step]] = lambda _: ()

    @property
    def name(self) -> str:
        return self.fill.__name__


_COORDINATOR, _MANAGER = {Role.COORDINATOR}, {Role.DATA_MANAGER}
_INVESTIGATOR, _ADMINISTRATOR = {Role.INVESTIGATOR}, {Role.ADMINISTRATOR}
_KEYERS, _MONITORS = _COORDINATOR | _MANAGER, {Role.MONITOR} | _MANAGER

PANELS = (
    Panel(panels.totals, "top", _KEYERS),
    Panel(panels.registry, "top", _ADMINISTRATOR),
    Panel(panels.drafts, "main", _KEYERS, "Drafts to save", next_steps.save_drafts),
    Panel(forms_to_key_again, "main", _KEYERS, "Forms to key a second time", next_steps.key_again),
    Panel(open_queries, "main", _COORDINATOR, "Queries to answer", next_steps.answer_queries),
    Panel(
        answered_queries, "main", _MONITORS, "Answered queries to review", next_steps.review_answers
    ),
    Panel(forms_to_audit, "main", _MONITORS, "Forms to audit", next_steps.audit_forms),
    Panel(
        unattended_queries,
        "main",
        _MANAGER,
        "Queries with no coordinator to answer",
        next_steps.answer_queries,
    ),
    Panel(
        second_entries_to_manage,
        "main",
        _MANAGER,
        "Second entries to assign or settle",
        next_steps.manage_second_entries,
    ),
    Panel(panels.forms_due, "main", _KEYERS, "Forms due or overdue", next_steps.key_forms),
    Panel(
        panels.incomplete_forms, "main", _COORDINATOR, "Forms to finish", next_steps.finish_forms
    ),
    Panel(
        panels.findings_to_settle,
        "main",
        _COORDINATOR,
        "Errors and warnings to settle",
        next_steps.correct_findings,
    ),
    Panel(panels.oldest_findings, "main", _MANAGER, "Open findings", next_steps.review_findings),
    Panel(seal_panels.forms_to_sign, "main", _INVESTIGATOR, "Forms to sign", next_steps.sign_forms),
    Panel(
        panels.expiring_certifications,
        "main",
        _ADMINISTRATOR,
        "Certifications about to expire",
        next_steps.renew_certifications,
    ),
    Panel(
        panels.lapsing_diaries,
        "main",
        _KEYERS | _INVESTIGATOR,
        "Diaries about to expire",
        next_steps.randomize_in_time,
    ),
    Panel(panels.pending_findings, "side", _COORDINATOR, "Waiting for something else"),
    Panel(panels.findings_by_site, "side", _MANAGER, "Open findings by site"),
    Panel(
        panels.standings, "side", _INVESTIGATOR | _MANAGER | {Role.VIEWER}, "Eligibility by site"
    ),
    Panel(
        panels.completed_forms,
        "side",
        {Role.INVESTIGATOR, Role.MONITOR, Role.VIEWER},
        "Recently completed forms",
    ),
    Panel(seal_panels.locks, "side", _MANAGER, "Signatures and locks"),
    Panel(panels.recent_work, "side", _KEYERS, "Your recent work"),
)


def panels_of(user: Account) -> list[Panel]:
    return [panel for panel in PANELS if panel.roles.intersection(user.roles)]


def _whole(request: HttpRequest, panel: Panel) -> str:
    """With a page of its list in place of the first rows. Some are blank if they have no rows."""
    context = panel.fill(account(request))
    if excerpt := context.get("excerpt"):
        page = page_of(request, excerpt.whole)
        context |= {excerpt.name: page.rows, "page": page}
    shown = render_to_string(f"pages/home/{panel.name}.html", context, request)
    return shown if shown.strip() else ""


def _asked_for(request: HttpRequest, held: list[Panel]) -> Panel | None:
    if not (name := request.GET.get("list")):
        return None
    for panel in held:
        if panel.name == name and panel.place != "top":
            return panel
    messages.warning(request, "Your home page has no such list.")
    return None


def home(request: HttpRequest) -> HttpResponse:
    user = account(request)
    held = panels_of(user)
    everywhere = user.may_everywhere(Right.SEE)
    context: panels.Context = {
        "everywhere": everywhere,
        "sites": () if everywhere else visible_sites(user),
    }
    if asked := _asked_for(request, held):
        context |= {"asked": asked, "whole": _whole(request, asked)}
        return render(request, "pages/home.html", context)
    work = [(panel, panel.fill(user)) for panel in held if panel.place == "main"]
    side = [panel for panel in held if panel.place == "side"]
    steps = (step for panel, filled in work for step in panel.steps(filled))
    context |= {
        "top": [_whole(request, panel) for panel in held if panel.place == "top"],
        "work": work,
        "to_do": next_steps.most_urgent(steps).items(),
        "side": side,
        # A viewer has nothing to do, and is shown how the study stands.
        "whole": _whole(request, side[0]) if side and not work else "",
    }
    return render(request, "pages/home.html", context)
