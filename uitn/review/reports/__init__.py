"""The reports. One that is listed here gets its route, its tab and its CSV file."""

from typing import Any

from uitn.review.reports.base import Report
from uitn.review.reports.edit_checks import EditChecks

REPORTS: tuple[Report[Any], ...] = (EditChecks(),)
