"""The first rows of a list, on the home page, with its count and a way to the rest."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from uitn.web.paging import capped_count

_ROWS = 6


@dataclass(frozen=True)
class _Excerpt:
    name: str  # of the rows, in the panel's template
    whole: QuerySet[Any]
    size: int


def excerpt(name: str, whole: QuerySet[Any], size: int = _ROWS) -> dict[str, Any]:
    """The home page pages through `whole` on request, so it must be fully ordered."""
    return {
        name: whole[:size],
        "count": capped_count(whole),
        "excerpt": _Excerpt(name, whole, size),
    }
