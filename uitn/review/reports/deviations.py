"""The protocol deviations that live forms record."""

from django.db.models import QuerySet

from uitn.crf import catalogue
from uitn.records.models import HAS_DEVIATION, Record
from uitn.records.states import Status
from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.review.reports.base import Chosen, Column, Report
from uitn.review.reports.columns import whose
from uitn.review.reports.filters import FormFilters, matching


class DeviationFilters(FormFilters):
    def choices(self) -> dict[str, list[tuple[str, str]]]:
        codes = [(code, code) for code, spec in catalogue.forms.items() if spec.deviation]
        return super().choices() | {"form": codes}


class Deviations(Report[Record]):
    slug = "deviations"
    title = "Deviations"
    purpose = "Forms that record a deviation from the protocol, latest first."
    filters = DeviationFilters
    columns = (
        *whose(lambda record: record.participant),
        Column("Form", lambda record: record.form, link=Record.get_absolute_url),
        Column("Date", lambda record: record.activity_on),
        Column("Form status", lambda record: record.status, style="tag"),
        Column("Whose", lambda record: record.deviation_by),
        Column("Deviation", lambda record: record.deviation, style="prose"),
    )

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Record]:
        wanted = HAS_DEVIATION & matching(
            participant__study_id=chosen["participant"],
            participant__site__code=chosen["site"],
            form=chosen["form"],
        )
        found = visible_records(user).filter(wanted).exclude(status=Status.VOIDED)
        return found.select_related("participant__site").order_by("-activity_on", "-id")
