"""The forms that were drawn for a source audit."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from uitn.api import paging
from uitn.monitoring import models
from uitn.monitoring.visibility import visible_audits
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Source audits"])


class Audit(BaseModel):
    form_id: UUID
    sample: int
    at_random: bool = Field(description="Otherwise drawn because it decided an eligibility.")
    state: models.AuditState
    version: int | None = Field(description="Of the form, when it was last marked.")
    marked_at: datetime | None
    values: int
    errors: int = Field(description="Those that were since corrected too.")


class AuditPage(paging.Page[Audit]):
    pass


class AuditFilters(paging.Paging):
    after: UUID | None = paging.after()
    state: models.AuditState | None = None


def _shown(audit: models.Audit) -> dict[str, Any]:
    same = ("at_random", "state", "version", "marked_at", "errors")
    named = {"form_id": audit.pk, "sample": audit.sample_id, "values": audit.compared}
    return named | {name: getattr(audit, name) for name in same}


@router.get("/audits", response=AuditPage)
def list_audits(request: HttpRequest, asked: Query[AuditFilters]) -> Any:
    """Each form that was drawn, with its latest mark."""
    found = paging.matching(visible_audits(account(request, Right.SEE)), {"state": asked.state})
    return paging.page(request, asked, found, lambda rows: map(_shown, rows), key="record_id")
