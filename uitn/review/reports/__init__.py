"""The reports. One that is listed here gets its route, its tab and its CSV file."""

from typing import Any

from uitn.review.reports.base import Report
from uitn.review.reports.certifications import Certifications
from uitn.review.reports.deviations import Deviations
from uitn.review.reports.edit_checks import EditChecks
from uitn.review.reports.expected_forms import ExpectedForms
from uitn.review.reports.keyed_forms import KeyedForms
from uitn.review.reports.pending_edits import PendingEdits
from uitn.review.reports.queries import Queries
from uitn.review.reports.screening import Screening
from uitn.review.reports.second_entries import SecondEntries

REPORTS: tuple[Report[Any], ...] = (
    EditChecks(),
    Queries(),
    PendingEdits(),
    KeyedForms(),
    ExpectedForms(),
    Deviations(),
    Screening(),
    SecondEntries(),
    Certifications(),
)
