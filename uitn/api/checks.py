"""The study's own checks."""

from datetime import date, datetime
from typing import Any

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from uitn.api import paging
from uitn.api.inputs import FormCode
from uitn.checks import stored
from uitn.checks.models import Version
from uitn.crf.findings import Severity
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Checks"])


class Check(BaseModel):
    name: str = Field(description="Its findings' rule.")
    title: str
    form: str
    item: str = Field(description="A path without row numbers.")
    severity: Severity
    when: str = Field(description="The condition.")
    message: str
    since: date | None = Field(alias="from", description="Only forms from this day on.")
    version: int
    retired: bool
    changed_at: datetime


class CheckPage(paging.Page[Check]):
    pass


class CheckFilters(paging.Paging):
    after: int | None = paging.after()
    form: FormCode | None = Field(None, description="A form's code.")
    retired: bool = False


def _shown(version: Version) -> dict[str, Any]:
    about = {"version": version.number, "retired": version.retired, "changed_at": version.at}
    return {**version.definition.as_row(), "from": version.since, **about}


@router.get("/checks", response=CheckPage, by_alias=True)
def list_checks(request: HttpRequest, asked: Query[CheckFilters]) -> Any:
    """Those that are switched on, unless you ask for the retired ones."""
    account(request, Right.SEE)
    found = paging.matching(stored.current(), {"form": asked.form, "retired": asked.retired})
    return paging.page(request, asked, found, lambda rows: map(_shown, rows), key="of_id")
