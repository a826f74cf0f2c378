"""Whose a job is, and whether she may still have its result."""

from django.db.models import QuerySet

from uitn.jobs.declaring import kind_of
from uitn.jobs.models import Job
from uitn.registry.models import Account


def jobs_of(user: Account) -> QuerySet[Job]:
    return Job.objects.filter(user=user).defer("covers").order_by("-asked_at", "pk")


def access_of(user: Account | None) -> list[str]:
    return [*map(str, user.roles), *map(str, sorted(user.site_ids))] if user else []


def sees_result(user: Account, job: Job) -> bool:
    kind = kind_of(job)
    if kind is None or job.user_id != user.pk or not set(job.access) <= set(access_of(user)):
        return False
    return kind.may_see is None or kind.may_see(user, job)
