"""Freezes, their files, and what has changed since."""

from datetime import datetime
from typing import Annotated, Any

from django.http import FileResponse, HttpRequest
from ninja import Query, Router, Status
from pydantic import BaseModel, Field

from uitn.api.errors import invalid
from uitn.api.exports import gives
from uitn.api.inputs import Body, Text, act_of
from uitn.api.paging import check_filters
from uitn.crf.catalogue import Trial
from uitn.crf.unreadable import quoted
from uitn.exporting.formats import FORMATS
from uitn.freezes import files, making, models, showing, visibility
from uitn.freezes.changes import Comparison
from uitn.records.visibility import visible_sites
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Freezes"])

_ZIP, _LINES = "application/zip", "application/x-ndjson"


class Freeze(BaseModel):
    id: int
    name: str
    trial: str | None
    site: str | None
    made_at: datetime
    made_by: str | None = Field(description="Null if a command made it.")
    trail_head: str
    participants: int
    forms: int
    formats: list[str]


class Freezes(BaseModel):
    freezes: list[Freeze]


class NewFreeze(Body):
    name: str
    trial: Annotated[Trial, Field(strict=False)] | None = Field(None, description="Or both.")
    site: Text | None = Field(None, description="Its code. Without it, all.")
    formats: list[str] = Field([], description="To keep beside csv and json.")


class FreezeDownload(Body):
    format: str = Field(description="One of the freeze's `formats`.")


class Between(BaseModel):
    since: str = Field(description="A freeze's name.")
    until: str | None = Field(None, description="A later freeze's name. Without it, now.")


def _shown(freeze: models.Freeze) -> Freeze:
    return Freeze(
        id=freeze.pk,
        name=freeze.name,
        trial=freeze.trial or None,
        site=freeze.site.code if freeze.site else None,
        made_at=freeze.at,
        made_by=freeze.made_by.username if freeze.made_by else None,
        trail_head=freeze.trail_head,
        participants=freeze.participant_count,
        forms=freeze.form_count,
        formats=files.formats_of(freeze),
    )


@router.get("/freezes", response=Freezes)
def list_freezes(request: HttpRequest) -> Any:
    """Those of sites that are all yours, newest first."""
    return {"freezes": list(map(_shown, visibility.visible_freezes(account(request, Right.SEE))))}


@router.post("/freezes", response={201: Freeze})
def make_freeze(request: HttpRequest, body: NewFreeze) -> Any:
    """Keep the data as it stands, under a name. For a data manager."""
    user = account(request, Right.MANAGE)
    site = None if body.site is None else visible_sites(user).filter(code=body.site).first()
    if body.site is not None and site is None:
        raise invalid({"site": f"{quoted(body.site)} is not one of your sites."})
    for number, name in enumerate(body.formats, 1):
        if name not in FORMATS:
            known = ", ".join(FORMATS)
            raise invalid({f"formats.{number}": f"{quoted(name)} is not a format: {known}."})
    trial = body.trial.value if body.trial else ""
    return Status(201, _shown(making.make(act_of(request), body.name, trial, site, body.formats)))


@router.post("/freezes/{id}/download", openapi_extra=gives(_ZIP))
def download_freeze(request: HttpRequest, id: int, body: FreezeDownload) -> FileResponse:
    """One format's files as a zip, the same bytes each time. Each download is logged."""
    freeze = visibility.found_or_404(account(request, Right.SEE), id)
    name, packed = files.zipped(act_of(request), freeze, body.format)
    return FileResponse(packed, as_attachment=True, filename=name, content_type=_ZIP)


@router.get("/changes", openapi_extra=gives(_LINES))
def list_changes(request: HttpRequest, asked: Query[Between]) -> FileResponse:
    """What differs from a freeze: a line of JSON for each change, all from one moment."""
    user = account(request, Right.SEE)
    check_filters(request, asked)
    since = visibility.named(asked.since, user)
    until = None if asked.until is None else visibility.named(asked.until, user)
    lines = showing.as_file(Comparison(user, since, until).changes())
    return FileResponse(lines, content_type=_LINES)
