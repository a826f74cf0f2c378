"""The page of the manual to which each screen's Help leads."""

import re
from functools import cache

from django.http import HttpRequest

from uitn.registry.models import Account
from uitn.registry.roles import Role

CONTENTS = "README.md"

# Home differs by role. The first that the user holds decides.
_GUIDES = {
    Role.DATA_MANAGER: "data-management/data-manager.md",
    Role.COORDINATOR: "site/coordinator.md",
    Role.INVESTIGATOR: "site/investigator.md",
    Role.MONITOR: "data-management/source-audit.md",
    Role.ADMINISTRATOR: "operations/administrator.md",
    Role.VIEWER: "analysis/export.md",
}

# Each pattern is looked for in the route as it is declared, and the first that is found decides.
_TOPICS = {
    r"^$|^help/": CONTENTS,
    r"^api/|^accounts/tokens/": "reference/api.md",
    r"^admin/": "operations/administrator.md",
    r"^accounts/digest/": "operations/mail.md",
    r"^accounts/": "operations/accounts.md",
    r"^jobs/": "operations/jobs.md",
    r"^import/": "data-management/import.md",
    r"^export/": "analysis/export.md",
    r"^codebook/": "analysis/statistician.md#the-codebook",
    r"^freezes/": "analysis/freezes.md",
    r"^study/deposit/": "analysis/deposit.md",
    r"^study/checks/": "data-management/checks.md",
    r"^closeout/": "data-management/sign-and-lock.md#close-a-trial-or-a-site",
    r"lock/$": "data-management/sign-and-lock.md#locks",
    r"^study/": "data-management/study.md",
    r"(^|/)sign/": "site/investigator.md#sign-a-form",
    r"source-audit/": "data-management/source-audit.md",
    r"sources/": "site/sources.md",
    r"quer(y|ies)/": "data-management/queries.md",
    r"second-entr(y|ies)/": "data-management/double-entry.md",
    r"^dashboard/": "data-management/dashboard.md",
    r"^reports/signals/": "data-management/signals.md",
    r"^reports/quality/": "data-management/quality.md",
    r"^reports/missing-values/": "data-management/quality.md#missing-values",
    r"^reports/expected-forms/": "data-management/reports.md#expected-forms",
    r"^reports/screening/": "data-management/reports.md#screening",
    r"^reports/certifications/": "data-management/reports.md#certifications",
    r"^reports/edit-checks/": "data-management/data-manager.md#the-edit-check-report",
    r"^reports/": "data-management/reports.md",
    r"^audit/|/(history|versions|as-of)/": "data-management/audit.md",
    r"^archive/|casebook": "site/casebooks.md",
    r"^print/|\.pdf$": "site/printing.md",
    r"/(abstract|her-diary)/": "site/her-diary.md",
    r"/diaries/": "analysis/diary-measures.md",
    r"/(new|edit)/$": "site/entry.md",
    r"/(correct-id|correct-trial|transfer|move|void)/": (
        "data-management/data-manager.md#corrections"
    ),
    r"/(not-done|expect-again)/": "site/coordinator.md#other-cases",
    r"/facts/": "site/coordinator.md#participant-details",
    r"<uuid:pk>/$": "site/investigator.md#read-a-form",
    r"^participants/": "site/coordinator.md",
}


@cache
def _topic_of(route: str) -> str | None:
    return next((topic for pattern, topic in _TOPICS.items() if re.search(pattern, route)), None)


def help_topic(request: HttpRequest) -> dict[str, str]:
    """A context processor. An address that is no route gets the contents."""
    match, user = request.resolver_match, getattr(request, "user", None)
    topic = _topic_of(match.route) if match else None
    if match and not match.route and isinstance(user, Account):
        topic = next((page for role, page in _GUIDES.items() if role in user.roles), None)
    return {"help_topic": topic or CONTENTS}
