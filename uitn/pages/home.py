"""The home page: the panels of each role that the user holds."""

from collections import defaultdict
from collections.abc import Callable
from typing import Literal, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from uitn.pages import panels, seal_panels
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right, Role
from uitn.review.double_entry.views import forms_to_key_again, second_entries_to_manage
from uitn.review.queries.showing import answered_queries, open_queries
from uitn.web.lookups import account


class Panel(NamedTuple):
    fill: Callable[[Account], panels.Context]
    place: Literal["top", "main", "side"]
    roles: set[Role]


PANELS = (
    Panel(panels.totals, "top", {Role.COORDINATOR, Role.DATA_MANAGER}),
    Panel(panels.registry, "top", {Role.ADMINISTRATOR}),
    Panel(panels.drafts, "main", {Role.COORDINATOR, Role.DATA_MANAGER}),
    Panel(forms_to_key_again, "main", {Role.COORDINATOR, Role.DATA_MANAGER}),
    Panel(open_queries, "main", {Role.COORDINATOR}),
    Panel(answered_queries, "main", {Role.DATA_MANAGER}),
    Panel(second_entries_to_manage, "main", {Role.DATA_MANAGER}),
    Panel(panels.forms_due, "main", {Role.COORDINATOR, Role.DATA_MANAGER}),
    Panel(panels.incomplete_forms, "main", {Role.COORDINATOR}),
    Panel(panels.findings_to_settle, "main", {Role.COORDINATOR}),
    Panel(panels.pending_findings, "main", {Role.COORDINATOR}),
    Panel(panels.findings_by_site, "main", {Role.DATA_MANAGER}),
    Panel(panels.oldest_findings, "main", {Role.DATA_MANAGER}),
    Panel(seal_panels.forms_to_sign, "main", {Role.INVESTIGATOR}),
    Panel(panels.standings, "main", {Role.INVESTIGATOR, Role.DATA_MANAGER}),
    Panel(panels.completed_forms, "main", {Role.INVESTIGATOR}),
    Panel(panels.expiring_certifications, "main", {Role.ADMINISTRATOR}),
    Panel(panels.lapsing_diaries, "side", {Role.COORDINATOR, Role.INVESTIGATOR, Role.DATA_MANAGER}),
    Panel(seal_panels.locks, "side", {Role.DATA_MANAGER}),
    Panel(panels.recent_work, "side", {Role.COORDINATOR, Role.DATA_MANAGER}),
)


def home(request: HttpRequest) -> HttpResponse:
    user = account(request)
    places = defaultdict(list)
    for fill, place, roles in PANELS:
        if roles.intersection(user.roles):
            template = f"pages/home/{fill.__name__}.html"
            places[place].append(render_to_string(template, fill(user), request))
    everywhere = user.may_everywhere(Right.SEE)
    context = {"everywhere": everywhere, "sites": () if everywhere else visible_sites(user)}
    return render(request, "pages/home.html", context | places)
