"""The report's files, for a download or for a folder."""

from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from django.utils import timezone

from uitn.audit import trail
from uitn.crf.catalogue import Trial
from uitn.quality.report import TOTAL, Report
from uitn.quality.scope import Scope
from uitn.registry.models import Account
from uitn.web.spreadsheet import csv_chunks

_COLUMNS = (
    *("trial", "section", "figure", "title", "site", "numerator", "denominator", "value", "unit"),
    *("numerator_is", "denominator_is", "definition", "from", "to", "made_on"),
)


def _lines(report: Report) -> Iterator[list[object]]:
    scope = report.scope
    for section, lines in report.tables:
        for line in lines:
            figure = line.figure
            for site, cell in line.cells.items():
                value = None if cell.value is None else round(cell.value, 4)
                yield [
                    *(scope.trial, section.key, figure.key, figure.title, site or TOTAL),
                    *(cell.stated_numerator, cell.denominator, value, figure.unit.words),
                    *(figure.numerator, figure.denominator, figure.definition),
                    *(scope.first, scope.last, scope.today),
                ]


def _csv(report: Report) -> bytes:
    return "".join(csv_chunks(_COLUMNS, _lines(report))).encode()


def _pdf(report: Report) -> bytes:
    from uitn.quality.pdf import as_pdf  # ReportLab is slow to import.

    return as_pdf(report)


def _workbook(report: Report) -> bytes:
    from uitn.quality.workbook import as_workbook

    return as_workbook(report)


class _Format(NamedTuple):
    content_type: str
    make: Callable[[Report], bytes]


FORMATS = {
    "pdf": _Format("application/pdf", _pdf),
    "xlsx": _Format("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _workbook),
    "csv": _Format("text/csv; charset=utf-8", _csv),
}


def write_files(
    folder: Path,
    *,
    user: Account | None = None,
    trial: str = "",
    site: str = "",
    at: datetime | None = None,
) -> list[Path]:
    """Each format, for one trial or for each, of one site (by its code) or of all.

    With no user, nothing is hidden. Inside the caller's `trail.snapshot()`, it sees what that
    sees. The same study and `at` give the same bytes.
    """
    at = at or timezone.now()
    with trail.snapshot():
        trials = [trial] if trial else Trial.values
        reports = [Report(Scope(user, each, site, at=at)) for each in trials]
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for report in reports:
        for ending, kind in FORMATS.items():
            written.append(folder / f"{report.name}.{ending}")
            written[-1].write_bytes(kind.make(report))
    return written
