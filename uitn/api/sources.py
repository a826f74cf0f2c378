"""What is attached to a form. The files themselves never leave by the API."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router
from pydantic import BaseModel, Field

from uitn.api.forms import visible
from uitn.registry.roles import Right
from uitn.sources.visibility import visible_documents
from uitn.web.lookups import account

router = Router(tags=["Forms"])


class SourceDocument(BaseModel):
    id: int
    format: str = Field(description="PDF, JPEG or PNG.")
    pages: int
    sha256: str = Field(description="Of the file as it was uploaded.")
    attached_at: datetime
    withdrawn_at: datetime | None


class SourceDocuments(BaseModel):
    documents: list[SourceDocument]


@router.get("/forms/{id}/sources", response=SourceDocuments)
def list_source_documents(request: HttpRequest, id: UUID) -> Any:
    """The scans and photographs that are attached to a form, oldest first."""
    record, user = get_object_or_404(visible(request), pk=id), account(request)
    user.require(Right.SEE_SOURCES, record.participant.site_id)
    documents = visible_documents(user).filter(record=record).order_by("pk")
    rows = documents.values_list(
        "pk", "format", "page_count", "digest", "attached_at", "withdrawn_at"
    )
    return {"documents": [dict(zip(SourceDocument.model_fields, row, strict=True)) for row in rows]}
