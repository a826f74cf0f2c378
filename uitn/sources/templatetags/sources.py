"""What other pages show of source documents. A page needs only to include a template."""

from django import template
from django.db.models import QuerySet

from uitn.records.models import Record
from uitn.registry.models import Account, Participant
from uitn.sources.models import SourceDocument
from uitn.sources.visibility import belonging, readable_among, visible_documents

register = template.Library()


@register.simple_tag
def source_pages(
    user: Account, record: Record | None, participant: Participant | None = None, form: str = ""
) -> list[str]:
    """The addresses of a form's pages, in order."""
    if not (record or form):
        return []
    documents = readable_among(user, belonging(record, participant, form))
    shown = documents.filter(withdrawn_at=None, fault="").order_by("pk")
    return [url for document in shown for url in document.page_urls]


@register.simple_tag
def waiting_sources(user: Account, participant: Participant) -> QuerySet[SourceDocument]:
    waiting = visible_documents(user).filter(waiting_under=participant, withdrawn_at=None)
    return waiting.select_related("waiting_under").order_by("pk")
