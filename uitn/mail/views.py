from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.mail.composing import waiting_for
from uitn.mail.models import Digest
from uitn.records.registering import register
from uitn.registry.models import Account
from uitn.web.lookups import account


def daily_digest(request: HttpRequest) -> HttpResponse:
    user = account(request)
    if (turn := request.POST.get("turn")) in ("on", "off"):
        with trail.writing():
            current = Account.objects.get(pk=user.pk)
            current.daily_digest = turn == "on"
            register(Act(user), current, right=None)
        messages.success(request, f"Your daily digest is {turn}.")
        return redirect("daily-digest")
    context = {
        "mail_is_set_up": bool(settings.EMAIL_HOST),
        "hour": settings.DIGEST_HOUR,
        "zone": settings.TIME_ZONE,
        "latest": Digest.objects.filter(user=user).order_by("day").last(),
        "waiting": waiting_for(user),
    }
    return render(request, "mail/daily_digest.html", context)
