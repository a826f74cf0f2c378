"""The home page: the panels of each role that the user holds."""

from collections import defaultdict
from collections.abc import Callable
from typing import Literal, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from uitn.monitoring.listing import forms_to_audit
from uitn.pages import panels, seal_panels
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right, Role
from uitn.review.double_entry.views import forms_to_key_again, second_entries_to_manage
from uitn.review.queries.showing import answered_queries, open_queries, unattended_queries
from uitn.web.lookups import account
from uitn.web.paging import page_of


class Panel(NamedTuple):
    fill: Callable[[Account], panels.Context]
    place: Literal["top", "main", "side"]
    roles: set[Role]
    waits: str = ""  # What its `count` is called, if it is work that waits for her.


PANELS = (
    Panel(panels.totals, "top", {Role.COORDINATOR, Role.DATA_MANAGER}),
    Panel(panels.registry, "top", {Role.ADMINISTRATOR}),
    Panel(panels.drafts, "main", {Role.COORDINATOR, Role.DATA_MANAGER}, "Drafts to save"),
    Panel(
        forms_to_key_again,
        "main",
        {Role.COORDINATOR, Role.DATA_MANAGER},
        "Forms to key a second time",
    ),
    Panel(open_queries, "main", {Role.COORDINATOR}, "Queries to answer"),
    Panel(
        answered_queries, "main", {Role.DATA_MANAGER, Role.MONITOR}, "Answered queries to review"
    ),
    Panel(forms_to_audit, "main", {Role.MONITOR, Role.DATA_MANAGER}, "Forms to audit"),
    Panel(unattended_queries, "main", {Role.DATA_MANAGER}, "Queries with no coordinator to answer"),
    Panel(
        second_entries_to_manage, "main", {Role.DATA_MANAGER}, "Second entries to assign or settle"
    ),
    Panel(panels.forms_due, "main", {Role.COORDINATOR, Role.DATA_MANAGER}, "Forms due or overdue"),
    Panel(panels.incomplete_forms, "main", {Role.COORDINATOR}, "Forms to finish"),
    Panel(panels.findings_to_settle, "main", {Role.COORDINATOR}, "Errors and warnings to settle"),
    Panel(panels.pending_findings, "main", {Role.COORDINATOR}),
    Panel(panels.findings_by_site, "main", {Role.DATA_MANAGER}),
    Panel(panels.oldest_findings, "main", {Role.DATA_MANAGER}, "Open findings"),
    Panel(seal_panels.forms_to_sign, "main", {Role.INVESTIGATOR}, "Forms to sign"),
    Panel(panels.standings, "main", {Role.INVESTIGATOR, Role.DATA_MANAGER, Role.VIEWER}),
    Panel(panels.completed_forms, "main", {Role.INVESTIGATOR, Role.MONITOR, Role.VIEWER}),
    Panel(
        panels.expiring_certifications,
        "main",
        {Role.ADMINISTRATOR},
        "Certifications about to expire",
    ),
    Panel(
        panels.lapsing_diaries,
        "side",
        {Role.COORDINATOR, Role.INVESTIGATOR, Role.DATA_MANAGER},
        "Diaries about to expire",
    ),
    Panel(seal_panels.locks, "side", {Role.DATA_MANAGER}),
    Panel(panels.recent_work, "side", {Role.COORDINATOR, Role.DATA_MANAGER}),
)


def panels_of(user: Account) -> list[Panel]:
    return [panel for panel in PANELS if panel.roles.intersection(user.roles)]


def _rendered(request: HttpRequest, panel: Panel, context: panels.Context) -> str:
    name = panel.fill.__name__
    return render_to_string(f"pages/home/{name}.html", context | {"panel": name}, request)


def _whole_list(request: HttpRequest, held: list[Panel]) -> str | None:
    """The panel that `?list=` names, with a page of its list in place of the first rows."""
    if not (name := request.GET.get("list")):
        return None
    for panel in held:
        if panel.fill.__name__ == name and "excerpt" in (context := panel.fill(account(request))):
            page = page_of(request, context["excerpt"].whole)
            context |= {context["excerpt"].name: page.rows, "page": page}
            return _rendered(request, panel, context)
    messages.warning(request, "Your home page has no such list.")
    return None


def home(request: HttpRequest) -> HttpResponse:
    user = account(request)
    held = panels_of(user)
    places = defaultdict(list)
    if (alone := _whole_list(request, held)) is not None:
        places["main"].append(alone)
    else:
        for panel in held:
            places[panel.place].append(_rendered(request, panel, panel.fill(user)))
    everywhere = user.may_everywhere(Right.SEE)
    context = {
        "alone": alone is not None,
        "everywhere": everywhere,
        "sites": () if everywhere else visible_sites(user),
    }
    return render(request, "pages/home.html", context | places)
