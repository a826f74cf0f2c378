"""The PDF routes. ReportLab is slow to import, so it is loaded with the first PDF."""

from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header

from uitn.crf.catalogue import FormSpec
from uitn.crf.printouts import Printout
from uitn.web.lookups import participant_or_404


def pdf_response(name: str, content: bytes) -> HttpResponse:
    disposition = content_disposition_header(False, f"{name}.pdf")
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition})


def id_labels(request: HttpRequest, study_id: str) -> HttpResponse:
    from uitn.printing import labels

    return pdf_response(f"labels-{study_id}", labels.draw(participant_or_404(request, study_id)))


def sheet(request: HttpRequest, study_id: str, spec: FormSpec, printout: Printout) -> HttpResponse:
    from uitn.printing import sheets

    her = participant_or_404(request, study_id)
    if her.trial != spec.trial:
        context = {"participant": her, "spec": spec, "printout": printout}
        return render(request, "printing/other_trial.html", context, status=HTTPStatus.NOT_FOUND)
    return pdf_response(f"{printout.slug}-{study_id}", sheets.draw(her, spec, printout))
