"""What the rules found on stored forms; confirming a warning, and waiving an error."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from uitn.api import paging
from uitn.api.inputs import Body, FilledText, FormCode, StudyId, Text, act_of
from uitn.crf.findings import Severity
from uitn.records import actions
from uitn.records.errors import Declined
from uitn.records.models import FindingState, StoredFinding
from uitn.records.visibility import visible_findings
from uitn.registry.roles import Right
from uitn.web.lookups import account
from uitn.web.words import worded

router = Router(tags=["Findings"])


class Acceptance(BaseModel):
    by: str
    at: datetime
    reason: str


class Finding(BaseModel):
    id: int
    participant: str
    form: str
    form_id: UUID
    rule: str
    severity: Severity
    item: str = Field(description="The item's path.")
    message: str
    state: FindingState
    basis: str = Field(description="Stands for the values that the rule read.")
    opened_at: datetime
    accepted: Acceptance | None = Field(description="Its confirmation or waiver.")
    closed_because: str | None = Field(None, description="Why it closed, if it was not mended.")


class FindingPage(paging.Page[Finding]):
    pass


class OnForms(paging.Paging):
    """The filters of a list of things that belong to forms."""

    after: int | None = paging.after()
    participant: StudyId | None = Field(None, description="A study ID.")
    site: Text | None = Field(None, description="A site's code.")
    form: FormCode | None = Field(None, description="A form's code.")
    form_id: UUID | None = None

    def lookups(self) -> dict[str, object]:
        return {
            "record__participant__study_id": self.participant,
            "record__participant__site__code": self.site,
            "record__form": self.form,
            "record": self.form_id,
        }


class FindingFilters(OnForms):
    state: FindingState = FindingState.OPEN
    severity: Severity | None = None
    rule: Text | None = None


class Accepting(Body):
    basis: FilledText = Field(description="The finding's, as you read it.")
    reason: Text


def visible(request: HttpRequest) -> QuerySet[StoredFinding]:
    found = visible_findings(account(request, Right.SEE))
    return found.select_related("record__participant", "accepted_by").order_by("id")


def shown(finding: StoredFinding) -> Finding:
    record, accepted = finding.record, None
    if finding.acceptance and finding.accepted_by and finding.accepted_at:
        by, reason = finding.accepted_by.username, finding.accepted_reason
        accepted = Acceptance(by=by, at=finding.accepted_at, reason=reason)
    return Finding(
        id=finding.pk,
        participant=record.participant.study_id,
        form=record.form,
        form_id=record.pk,
        rule=finding.rule,
        severity=Severity(finding.severity),
        item=finding.path,
        message=worded(finding.message),
        state=FindingState(finding.state),
        basis=finding.basis,
        opened_at=finding.opened_at,
        accepted=accepted,
        closed_because=finding.closed_because or None,
    )


@router.get("/findings", response=FindingPage)
def list_findings(request: HttpRequest, asked: Query[FindingFilters]) -> Any:
    """The open ones, unless you ask for another state."""
    own = {"state": asked.state, "severity": asked.severity, "rule": asked.rule}
    found = paging.matching(visible(request), asked.lookups() | own)
    return paging.page(request, asked, found, lambda rows: map(shown, rows))


@router.get("/findings/{id}", response=Finding)
def read_finding(request: HttpRequest, id: int) -> Finding:
    """A finding keeps its id through rechecks."""
    return shown(get_object_or_404(visible(request), pk=id))


def _accept(request: HttpRequest, pk: int, body: Accepting, severity: Severity) -> Finding:
    finding = get_object_or_404(visible(request), pk=pk)
    if finding.severity != severity:
        raise Declined(f"The severity of this finding is {finding.severity}, not {severity}.")
    actions.accept_finding(act_of(request, body.reason), finding, body.basis)
    return shown(visible(request).get(pk=pk))


@router.post("/findings/{id}/confirm", response=Finding)
def confirm_warning(request: HttpRequest, id: int, body: Accepting) -> Finding:
    """Says that the paper is so. It holds until the values change."""
    return _accept(request, id, body, Severity.WARNING)


@router.post("/findings/{id}/waive", response=Finding)
def waive_error(request: HttpRequest, id: int, body: Accepting) -> Finding:
    """For a data manager. It holds until the values change."""
    return _accept(request, id, body, Severity.ERROR)
