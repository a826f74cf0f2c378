"""The findings that wait for something outside their form, by age."""

from django.db.models import QuerySet

from uitn.crf import catalogue
from uitn.crf.checking import rules_of
from uitn.crf.findings import Severity
from uitn.records import study_checks
from uitn.records.models import FindingState, StoredFinding
from uitn.records.visibility import visible_findings
from uitn.registry.models import Account
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.columns import RULE, whose, with_titles
from uitn.review.reports.edit_checks import opened_before
from uitn.review.reports.filters import Choice, FormFilters, by_title, in_words, matching
from uitn.web.filters import days_old
from uitn.web.paging import capped_count
from uitn.web.words import worded

# In days: at least the first, and under the second.
AGES = {"over-90-days": (91, None), "31-to-90-days": (31, 91), "up-to-30-days": (None, 31)}


class PendingFilters(FormFilters):
    rule = Choice()
    age = Choice(in_words(AGES))

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        by_form = (*map(rules_of, catalogue.forms.values()), *study_checks.source.rules().values())
        rules = (rule for own in by_form for rule in own)
        pending = {
            rule.name: rule.title or rule.name
            for rule in rules
            if rule.severity == Severity.PENDING
        }
        return super().choices() | {"rule": by_title(pending)}


class PendingEdits(Report[StoredFinding]):
    job = "cleaning"
    slug = "pending-edits"
    title = "Pending edits"
    purpose = "What waits for a medical record, another form or a repeat, oldest first."
    filters = PendingFilters
    columns = (
        *whose(lambda f: f.record.participant),
        Column("Form", lambda f: f.record.form),
        Column("Item", lambda f: f.path, on_screen=False),
        Column(
            "Waiting for",
            lambda f: worded(f.message),
            link=StoredFinding.get_absolute_url,
            style="prose",
        ),
        RULE,
        Column("Opened", lambda f: f.opened_at),
        Column("Days old", lambda f: days_old(f.opened_at), style="number"),
    )

    def columns_now(self) -> list[Column[StoredFinding]]:
        return with_titles(self.columns)

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[StoredFinding]:
        at_least, under = AGES.get(chosen["age"], (None, None))
        wanted = matching(
            state=FindingState.OPEN,
            severity=Severity.PENDING,
            record__participant__study_id=chosen["participant"],
            record__participant__site__code=chosen["site"],
            record__form=chosen["form"],
            rule=chosen["rule"],
            opened_at__lt=opened_before(at_least),
            opened_at__gte=opened_before(under),
        )
        found = visible_findings(user).filter(wanted).order_by("opened_at", "id")
        return found.select_related("record__participant__site")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        return [
            Tally("age", age, capped_count(self.rows(user, {**chosen, "age": age}))) for age in AGES
        ]
