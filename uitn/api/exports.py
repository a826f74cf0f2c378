"""Exports, as the export page makes them."""

from typing import Annotated, Any

from django.http import FileResponse, HttpRequest
from ninja import Router
from pydantic import Field

from uitn.api.errors import invalid
from uitn.api.inputs import Body, FormCode, Text, read_by
from uitn.crf.catalogue import Trial
from uitn.crf.unreadable import Unreadable, quoted
from uitn.exporting import formats
from uitn.exporting.selection import Selection
from uitn.records.states import Status
from uitn.records.visibility import visible_sites
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Exports"])


def gives(media_type: str) -> dict[str, Any]:
    """The `openapi_extra` of a route that answers with a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"responses": {200: {"content": content}}}


def _read_format(name: str) -> str:
    if name not in formats.FORMATS:
        raise Unreadable(f"is not a format: {', '.join(formats.FORMATS)}.")
    return name


class Export(Body):
    format: Annotated[str, read_by(_read_format)] = Field(
        json_schema_extra={"enum": [*formats.FORMATS]}
    )
    trials: list[Annotated[Trial, Field(strict=False)]] = Field([], description="Without any, all.")
    sites: list[Text] = Field([], description="Their codes. Without any, all of yours.")
    forms: list[FormCode] = Field([], description="Their codes. Without any, all.")
    statuses: list[Annotated[Status, Field(strict=False)]] = Field(
        [], description="Without any, all but the voided."
    )
    deidentify: bool = Field(
        False, description="Leave out free text and initials, and turn dates into study days."
    )


@router.post("/exports", openapi_extra=gives("application/zip"))
def make_export(request: HttpRequest, body: Export) -> FileResponse:
    """One snapshot of what you may see, as a zip. Each export is logged."""
    user = account(request, Right.SEE)
    codes = set(visible_sites(user).values_list("code", flat=True))
    for number, code in enumerate(body.sites, 1):
        if code not in codes:
            raise invalid({f"sites.{number}": f"{quoted(code)} is not one of your sites."})
    selection = Selection(
        user,
        trials=sorted({trial.value for trial in body.trials}),
        sites=sorted(set(body.sites)),
        forms=sorted(set(body.forms)),
        statuses=sorted({status.value for status in body.statuses}),
        deidentify=body.deidentify,
    )
    name, packed = formats.archive(selection, body.format, via="api")
    return FileResponse(packed, as_attachment=True, filename=name, content_type="application/zip")
