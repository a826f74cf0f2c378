from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST, require_safe

from uitn.jobs import files, queue
from uitn.jobs.background import KEPT_FOR
from uitn.jobs.models import Job
from uitn.jobs.visibility import jobs_of, sees_result
from uitn.web.lookups import account
from uitn.web.paging import page_of


def _kept(request: HttpRequest) -> QuerySet[Job]:
    return jobs_of(account(request)).exclude(finished_at__lt=timezone.now() - KEPT_FOR)


def _gone(request: HttpRequest) -> HttpResponse:
    messages.warning(request, "That job is not among yours. A finished job is kept for a day.")
    return redirect("jobs")


@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    queue.recover_lost()  # With no worker left, nothing else would notice.
    return render(request, "jobs/list.html", {"page": page_of(request, _kept(request))})


@require_safe
def detail(request: HttpRequest, pk: UUID) -> HttpResponse:
    queue.recover_lost()
    if (job := _kept(request).filter(pk=pk).first()) is None:
        return _gone(request)
    withheld = not job.unfinished and not sees_result(account(request), job)
    return render(request, "jobs/job.html", {"job": job, "withheld": withheld})


@require_POST
def cancel(request: HttpRequest, pk: UUID) -> HttpResponse:
    if (job := _kept(request).filter(pk=pk).first()) is None:
        return _gone(request)
    queue.cancel(job)
    return redirect(job)


@require_safe
def download(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    if (job := _kept(request).filter(pk=pk).first()) is None:
        return _gone(request)
    if not (job.file_name and sees_result(account(request), job)):
        return redirect(job)
    headers = {
        "Content-Type": "application/octet-stream",
        "Content-Length": str(job.file_size),
        "Content-Disposition": content_disposition_header(True, job.file_name),
    }
    return StreamingHttpResponse(files.read(job), headers=headers)
