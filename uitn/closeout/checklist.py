"""What stands in the way of closing a scope."""

from typing import Any
from urllib.parse import urlencode

from django.http import QueryDict
from django.urls import reverse

from uitn.monitoring.listing import NEEDS_MARK, SourceAudit
from uitn.records.errors import Declined
from uitn.records.seals import Scope
from uitn.records.states import Status
from uitn.records.visibility import hidden_records
from uitn.registry.models import Account
from uitn.review.reports.base import Report
from uitn.review.reports.edit_checks import EditChecks
from uitn.review.reports.expected_forms import ExpectedForms
from uitn.review.reports.keyed_forms import UNSIGNED, KeyedForms
from uitn.review.reports.queries import NOT_CLOSED, Queries
from uitn.review.reports.second_entries import NOT_SETTLED, SecondEntries
from uitn.review.sealing.open_work import Open

# In the order in which the work is done.
_LINES: tuple[tuple[str, Report[Any], dict[str, str]], ...] = (
    ("Forms overdue", ExpectedForms(), {"state": "overdue"}),
    ("Forms due", ExpectedForms(), {"state": "due"}),
    ("Forms not yet due", ExpectedForms(), {"state": "upcoming"}),
    ("Incomplete forms", KeyedForms(), {"status": Status.INCOMPLETE}),
    ("Open findings", EditChecks(), {}),
    ("Second entries not yet settled", SecondEntries(), {"state": NOT_SETTLED}),
    ("Forms still to audit", SourceAudit(), {"state": NEEDS_MARK}),
    ("Queries not yet closed", Queries(), {"state": NOT_CLOSED}),
    ("Complete forms without a signature", KeyedForms(), {"status": UNSIGNED}),
)


def checklist(user: Account, scope: Scope) -> list[Open]:
    """Each count is made by the report that it leads to, so the two cannot differ."""
    lines = []
    for what, report, such in _LINES:
        query = urlencode(scope.filters | such)
        filters = report.filters(user, QueryDict(query))
        if not filters.is_valid():
            raise Declined(f"{scope} is not among those that you may see.")
        count = report.rows(user, filters.cleaned_data).count()
        lines.append(Open(what, count, f"{reverse(report.slug)}?{query}"))
    return lines


def leaves_forms_out(user: Account, scope: Scope) -> bool:
    """Whether the counts lack forms that are hidden from this user until a second entry."""
    return hidden_records(user).filter(scope.holds("participant__")).exists()
