"""Lists are cut by key, not by offset, so that no row is skipped or repeated while others type."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpRequest
from pydantic import BaseModel, Field

from uitn.api.errors import invalid, printable
from uitn.web.paging import PAGE_SIZE

LARGEST_PAGE = 200

M = TypeVar("M", bound=Model)
T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The path of the next page; null on the last.")


class Paging(BaseModel):
    limit: int = Field(PAGE_SIZE, ge=1, le=LARGEST_PAGE, description="Items on a page.")
    after: Any = None  # Each list declares the type of its key.


def after() -> Any:
    return Field(None, description="Where the page starts. Follow `next`, which sets it.")


def matching(rows: QuerySet[M], lookups: Mapping[str, object]) -> QuerySet[M]:
    return rows.filter(**{key: value for key, value in lookups.items() if value is not None})


def check_filters(request: HttpRequest, asked: BaseModel) -> None:
    """A filter that was passed over would give a list that looks right and is not."""
    known = type(asked).model_fields
    for name, values in request.GET.lists():
        if name not in known:
            raise invalid({printable(name): f"This list takes only {', '.join(known)}."})
        if len(values) > 1:
            raise invalid({name: "Give this once."})


def page(
    request: HttpRequest,
    asked: Paging,
    rows: QuerySet[M],
    show: Callable[[list[M]], Iterable[T]],
    key: str = "pk",
) -> dict[str, Any]:
    check_filters(request, asked)
    found = list(matching(rows, {f"{key}__gt": asked.after}).order_by(key)[: asked.limit + 1])
    onward = None
    if len(found) > asked.limit:
        found.pop()
        query = request.GET.copy()
        query["after"] = str(getattr(found[-1], key))
        onward = f"{request.path}?{query.urlencode()}"
    return {"items": list(show(found)), "next": onward}
