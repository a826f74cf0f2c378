"""Casebooks, archives and what else is printed, as the pages make them."""

from typing import Annotated, Any

from django.http import FileResponse, HttpRequest, HttpResponse
from ninja import Router
from pydantic import Field

from uitn.api.errors import invalid
from uitn.api.exports import gives
from uitn.api.inputs import Body, StudyId, StudyIdInPath, Text, read_by
from uitn.casebooks import archive, batches, papers, views
from uitn.crf.catalogue import Trial
from uitn.crf.unreadable import Unreadable, quoted
from uitn.printing.views import pdf_response
from uitn.records.visibility import visible_sites
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Casebooks"])


def _one_of(names: Any) -> Any:
    def read(name: str) -> str:
        if name not in names:
            raise Unreadable(f"is not one of {', '.join(names)}.")
        return name

    return read_by(read)


_Paper = Annotated[str, _one_of(papers.SIZES)]
_Trial = Annotated[Trial, Field(strict=False)]


class SiteArchive(Body):
    site: Text = Field(description="Its code.")
    trial: _Trial | None = Field(None, description="Without one, all.")
    paper: _Paper = Field(papers.LETTER, json_schema_extra={"enum": [*papers.SIZES]})


class Batch(Body):
    what: Annotated[str, _one_of(batches.CHOICES)] = Field(
        json_schema_extra={"enum": [*batches.CHOICES]}
    )
    study_ids: list[StudyId] = Field([], description="Without any, everyone of the site and trial.")
    site: Text | None = Field(None, description="Its code. Without one, all of yours.")
    trial: _Trial | None = Field(None, description="Without one, all.")


@router.get("/participants/{study_id}/casebook", openapi_extra=gives("application/pdf"))
def get_casebook(
    request: HttpRequest, study_id: StudyIdInPath, paper: _Paper = papers.LETTER
) -> HttpResponse:
    """All that you may see of a participant, on `letter` or `a4` paper."""
    return views.casebook_on(request, study_id, paper)


@router.get("/printed-forms/{form}", openapi_extra=gives("application/pdf"))
def get_printed_form(
    request: HttpRequest, form: str, annotated: bool = False, paper: _Paper = papers.LETTER
) -> HttpResponse:
    """A form such as F206: blank, or annotated with column names and codes."""
    return views.form_on(request, form, paper, annotated=annotated)


@router.post("/printouts", openapi_extra=gives("application/pdf"))
def print_batch(request: HttpRequest, body: Batch) -> HttpResponse:
    """ID labels or Visit Control Sheets, for many participants in one PDF."""
    user, trial = account(request, Right.SEE), str(body.trial or "")
    people = batches.chosen(user, body.what, body.study_ids, body.site or "", trial)
    return pdf_response(body.what, batches.draw(body.what, people))


@router.post("/archives", openapi_extra=gives("application/zip"))
def make_archive(request: HttpRequest, body: SiteArchive) -> FileResponse:
    """A site's records as a zip, to be read with no server. It is logged as an export."""
    user = account(request, archive.RIGHT)
    site = visible_sites(user, archive.RIGHT).filter(code=body.site).first()
    if site is None:
        raise invalid({"site": f"{quoted(body.site)} is not one of your sites."})
    name, packed = archive.Archive(user, site, str(body.trial or ""), body.paper).zipped("api")
    return FileResponse(packed, as_attachment=True, filename=name, content_type="application/zip")
