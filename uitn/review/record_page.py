from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.web.lookups import record_or_404


def record(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    return render(request, "base.html", {"record": record_or_404(request, study_id, slug, pk)})
