"""What the pages of queries read from a post."""

from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from uitn.entry.fields import whole_number
from uitn.review.queries.threads import usual_due_date
from uitn.web.fields import TypedDateField, not_passed


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def opened_after(request: HttpRequest) -> int | None:
    """The newest query's id when the page was opened."""
    return whole_number(request.POST["_after"]) if "_after" in request.POST else None


def due_field(label: str) -> TypedDateField:
    field = TypedDateField(
        label=label,
        required=False,
        validators=[not_passed],
        initial=lambda: usual_due_date(timezone.localdate()),
    )
    field.widget.attrs["class"] = "w-auto"
    return field
