from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from uitn.jobs.declaring import every


@every(timedelta(hours=1))
def _clear_sessions() -> None:
    if (expired := Session.objects.filter(expire_date__lt=timezone.now())).exists():
        expired.delete()
