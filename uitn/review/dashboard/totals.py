"""What the dashboard counts, in one query a chart. Each number links to the rows behind it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any
from urllib.parse import urlencode

from django.db.models import Count, QuerySet
from django.urls import reverse

from uitn.crf.findings import Severity
from uitn.crf.titles import title_of
from uitn.records.models import Record, StoredFinding
from uitn.records.states import Status
from uitn.records.visibility import visible_findings, visible_records, visible_sites
from uitn.registry.models import Account
from uitn.review.dashboard.charts import Bar, Cell, Chart, Series
from uitn.review.reports.edit_checks import STATES, EditChecks, aged
from uitn.review.reports.filters import matching
from uitn.review.reports.keyed_forms import DELAYS, KeyedForms, with_delay

TOP_RULES = 8
FORMS, FINDINGS = KeyedForms.slug, EditChecks.slug
# By the value of the report's filter: the fill.
STATUS_FILLS: dict[str, str] = {
    Status.LOCKED: "navy",
    Status.SIGNED: "dots",
    Status.COMPLETE: "teal",
    Status.INCOMPLETE: "stripes",
}
SEVERITY_FILLS: dict[str, str] = {
    Severity.ERROR: "red",
    Severity.WARNING: "stripes",
    Severity.PENDING: "dots",
}
STATE_FILLS = {"open": "navy", "confirmed": "stripes", "waived": "dots"}
AGES = ((0, 7), (8, 30), (31, 60), (61, 90), (91, None))


def _series(fills: Mapping[str, str]) -> list[Series]:
    return [Series(value.capitalize(), fill) for value, fill in fills.items()]


@dataclass(frozen=True)
class Totals:
    user: Account
    site: str
    form: str

    def link(self, report: str, **filters: object) -> str:
        given = {"site": self.site, "form": self.form} | filters
        query = {name: value for name, value in given.items() if value not in (None, "")}
        return f"{reverse(report)}?{urlencode(query)}"

    @property
    def _forms(self) -> QuerySet[Record]:
        wanted = matching(participant__site__code=self.site, form=self.form)
        return visible_records(self.user).filter(wanted).exclude(status=Status.VOIDED)

    @property
    def _findings(self) -> QuerySet[StoredFinding]:
        wanted = matching(record__participant__site__code=self.site, record__form=self.form)
        return visible_findings(self.user).filter(wanted)

    @cached_property
    def statuses(self) -> Chart:
        found = self._forms.values_list("participant__site", "status").annotate(Count("pk"))
        counts = {(site, status): count for site, status, count in found}
        bars = [
            Bar(
                str(site),
                self.link(FORMS, site=site.code),
                [
                    Cell(counts.get((site.pk, s), 0), self.link(FORMS, site=site.code, status=s))
                    for s in STATUS_FILLS
                ],
            )
            for site in visible_sites(self.user).filter(matching(code=self.site)).order_by("code")
        ]
        return Chart(
            "statuses",
            "Forms by status and site",
            "Voided forms are left out.",
            "Site",
            _series(STATUS_FILLS),
            bars,
            empty="No form has been keyed.",
        )

    @cached_property
    def ages(self) -> Chart:
        bands = {f"from{first}": Count("pk", filter=aged(first, last)) for first, last in AGES}
        found = self._findings.filter(STATES["open"]).values_list("severity").annotate(**bands)
        counts = {
            (severity, band): count
            for severity, *by_band in found
            for band, count in zip(bands, by_band, strict=True)
        }
        bars = [
            Bar(
                f"{first}–{last} days" if last else f"Over {first - 1} days",
                self.link(FINDINGS, min_age=first, max_age=last),
                [
                    Cell(
                        counts.get((severity, band), 0),
                        self.link(FINDINGS, min_age=first, max_age=last, severity=severity),
                    )
                    for severity in SEVERITY_FILLS
                ],
            )
            for band, (first, last) in zip(bands, AGES, strict=True)
        ]
        return Chart(
            "ages",
            "Open findings by age",
            "Days since the rule first fired.",
            "Age",
            _series(SEVERITY_FILLS),
            bars,
            empty="No finding is open.",
            upright=True,
        )

    @cached_property
    def rules(self) -> Chart:
        states = {state: Count("pk", filter=STATES[state]) for state in STATE_FILLS}
        found: QuerySet[StoredFinding, Any] = self._findings.filter(STATES["all"]).values("rule")
        bars = [
            Bar(
                title_of(row["rule"]),
                self.link(FINDINGS, rule=row["rule"], state="all"),
                [Cell(row[s], self.link(FINDINGS, rule=row["rule"], state=s)) for s in states],
            )
            for row in found.annotate(n=Count("pk"), **states).order_by("-n", "rule")[:TOP_RULES]
        ]
        return Chart(
            "rules",
            "Rules that fire most",
            "On the forms as they are now.",
            "Rule",
            _series(STATE_FILLS),
            bars,
            empty="No rule fires on a stored form.",
        )

    @cached_property
    def _delays(self) -> Counter[int]:
        dated = with_delay(self._forms.exclude(activity_on=None))
        found = dated.values_list("delay").annotate(Count("pk"))
        return Counter({delay.days: count for delay, count in found})

    @property
    def median_delay(self) -> float | None:
        return median(self._delays.elements()) if self._delays else None

    @cached_property
    def delays(self) -> Chart:
        bars = []
        for band, (label, first, last) in DELAYS.items():
            count = sum(
                count
                for days, count in self._delays.items()
                if (first is None or days >= first) and (last is None or days <= last)
            )
            if count or first is not None:  # A form keyed before its visit is a rarity.
                link = self.link(FORMS, delay=band)
                bars.append(Bar(label, link, [Cell(count, link)]))
        return Chart(
            "delays",
            "Days from visit to entry",
            "From the first day that the form records to its first save.",
            "Keyed",
            [Series("Forms", "teal")],
            bars,
            empty="No dated form has been keyed.",
            upright=True,
        )
