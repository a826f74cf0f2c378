from django.conf import settings
from django.db import models


class Outcome(models.TextChoices):
    SENT = "sent", "It was sent."
    EMPTY = "empty", "Nothing was waiting for you, so none was sent."
    REFUSED = "refused", "The mail server refused it. Ask an administrator to check your address."
    UNKNOWN = "unknown", "The mail server has not confirmed it, so it may not arrive."


class Digest(models.Model):
    """A person's digest of one day has been seen to. It is no study data."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    day = models.DateField()
    outcome = models.CharField(max_length=10, choices=Outcome)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("user", "day"), name="one_digest_a_day"),)

    def __str__(self) -> str:
        return f"Digest of {self.day}"
