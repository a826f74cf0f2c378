from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from uitn.crf.dates import show_date

LONGEST_NAME = 60


class Token(models.Model):
    """Lets a program act as a user. It holds no rights: they are hers at each request."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=LONGEST_NAME)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4, help_text="To tell which token a program holds.")
    made_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("user", "name"), condition=Q(revoked_at=None), name="one_live_token_a_name"
            ),
        )

    def __str__(self) -> str:
        """As the trail has it, so `verify` finds a last day that was moved."""
        until = f", last day {show_date(self.last_day)}" if self.last_day else ""
        return f"{self.name} (…{self.ending}{until})"

    @property
    def expired(self) -> bool:
        return self.last_day is not None and self.last_day < timezone.localdate()
