"""The forms that were drawn: as a report, and on a monitor's home page."""

from typing import Any

from django.db.models import Q, QuerySet, Value

from uitn.monitoring.models import TO_DO, Audit, AuditState
from uitn.monitoring.visibility import AUDITABLE, IN_ORDER, to_audit, under_lock, visible_audits
from uitn.records.states import Status
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import Choice, TrialFilters, matching
from uitn.web.excerpts import excerpt
from uitn.web.paging import capped_count

NEEDS_MARK = "needs-mark"


class _AuditFilters(TrialFilters):
    sample = Choice()
    state = Choice([*AuditState.choices, (NEEDS_MARK, "Needs a mark")])

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        drawn = visible_audits(self.user).values_list("sample", flat=True).distinct()
        return super().choices() | {"sample": [(str(n), str(n)) for n in drawn.order_by("-sample")]}


def _matching(user: Account, chosen: Chosen) -> QuerySet[Audit]:
    state = chosen["state"]
    return visible_audits(user).filter(
        Q(state__in=TO_DO) & ~Q(record__status=Status.VOIDED)
        if state == NEEDS_MARK
        else matching(state=state),
        matching(
            record__participant__study_id=chosen["participant"],
            record__participant__site__code=chosen["site"],
            record__participant__trial=chosen.get("trial"),
            record__form=chosen["form"],
            sample=chosen["sample"],
        ),
    )


def _in_the_way(audit: Audit) -> str:
    if audit.record.status not in AUDITABLE:
        return f"The form is {audit.record.status}"
    return "Under a lock" if audit.locked else ""


class SourceAudit(Report[Audit]):
    slug = "source-audit"
    title = "Source audit"
    purpose = "The forms that were drawn to be compared with their source."
    filters = _AuditFilters
    see_also = (("audit-samples", "Samples"), ("audit-rates", "Error rates"))
    columns = (
        Column("Sample", lambda audit: audit.sample_id),
        *whose(lambda audit: audit.record.participant),
        Column(
            "Form",
            lambda audit: audit.record.form,
            link=lambda audit: (
                audit.get_absolute_url() if audit.hers else audit.record.url("record")
            ),
        ),
        Column("Drawn", lambda audit: "At random" if audit.at_random else "For eligibility"),
        Column("State", lambda audit: audit.state, style="tag", note=_in_the_way),
        Column("Marked", lambda audit: audit.marked_at),
        Column("By", lambda audit: audit.marked_by),
        Column("Values", lambda audit: audit.compared if audit.marks else None, style="number"),
        Column("Errors", lambda audit: audit.errors if audit.marks else None, style="number"),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Audit]:
        found = _matching(user, chosen).select_related("record__participant__site", "marked_by")
        hers = Value(user.may(Right.AUDIT))
        found = found.annotate(locked=under_lock(), hers=hers)  # type: ignore[no-redef]
        return found.order_by("-sample", *IN_ORDER[1:])

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("state", each, capped_count(_matching(user, {**chosen, "state": each})))
            for each in AuditState.values
        ]


def forms_to_audit(user: Account) -> dict[str, Any]:
    return excerpt("audits", to_audit(user))
