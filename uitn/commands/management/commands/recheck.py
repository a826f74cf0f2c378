from typing import Any

from django.db.models import Count

from uitn.audit.trail import Act
from uitn.commands.on_a_study import StudyCommand
from uitn.commands.progress import tracked
from uitn.crf.findings import Severity
from uitn.crf.rules import counted
from uitn.records.models import FindingState, StoredFinding
from uitn.records.verdicts import recheck_study
from uitn.registry.models import Participant


class Command(StudyCommand):
    help = "Run every rule over every stored form, and list the verdicts that change."

    def handle(self, **_: Any) -> None:
        act = Act(None, via="command")
        pks = list(Participant.objects.order_by("pk").values_list("pk", flat=True))
        forms = recheck_study(act, tracked(pks, "Rechecking"), self.stdout.write)
        findings = StoredFinding.objects
        still_open = findings.filter(state=FindingState.OPEN)
        by = dict(still_open.values_list("severity").annotate(Count("pk")))
        self.stdout.write(
            f"Rechecked {counted(forms, 'form')} of {counted(len(pks), 'participant')}.\n"
            f"Findings: {findings.filter(opened_at=act.at).count()} new,"
            f" {findings.filter(resolved_at=act.at).count()} cleared.\n"
            f"Open now: {counted(by.get(Severity.ERROR, 0), 'error')},"
            f" {counted(by.get(Severity.WARNING, 0), 'warning')},"
            f" {by.get(Severity.PENDING, 0)} pending."
        )
