"""What a digest says: the counts of her home page, and links that name no participant."""

from typing import NamedTuple

from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import timezone

from uitn.crf.dates import show_date
from uitn.pages.home import panels_of
from uitn.registry.models import Account
from uitn.web.paging import capped_count


class _Waiting(NamedTuple):
    what: str
    how_many: str
    path: str


def waiting_for(user: Account) -> list[_Waiting]:
    found = []
    for panel in panels_of(user):
        if panel.place != "main":
            continue
        shown = panel.fill(user)
        # Some lists keep what a lock has stopped, of which nobody wants a reminder every day.
        if count := capped_count(shown["unlocked"]) if "unlocked" in shown else shown["count"]:
            path = reverse("home", query={"list": panel.name})
            found.append(_Waiting(panel.title, str(count), path))
    return found


def digest_for(user: Account) -> EmailMessage | None:
    if not (waiting := waiting_for(user)):
        return None
    site = settings.SITE_URL
    paragraphs = [
        f"This is waiting for {user.username} in UITN DMS.",
        *(f"{each.what}: {each.how_many}\n{site}{each.path}" for each in waiting),
        f"You get at most one of these a day. To turn them off:\n{site}{reverse('daily-digest')}",
    ]
    return EmailMessage(
        f"UITN DMS: what needs attention on {show_date(timezone.localdate())}",
        "\n\n".join(paragraphs) + "\n",
        to=[user.email],
        headers={"Auto-Submitted": "auto-generated"},  # Asks for no out-of-office reply.
    )
