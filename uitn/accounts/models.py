from django.conf import settings
from django.db import models


class Failures(models.Model):
    """Wrong passwords and codes in a row. In the database, so that every process counts as one."""

    key = models.CharField(max_length=40, primary_key=True)
    count = models.PositiveIntegerField(default=0)
    last_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.key}: {self.count}"


class RecoveryCode(models.Model):
    """Stands in once for the authenticator app. Only its hash is kept."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="recovery_codes"
    )
    digest = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"A recovery code of {self.user}"
