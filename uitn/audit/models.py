from typing import Any, NamedTuple

from django.conf import settings
from django.db import models


class Change(NamedTuple):
    """One value before and after. `row` is a row's permanent id, or empty outside a row."""

    row: str
    key: str
    path: str
    old: Any
    new: Any


class TrailEntry(models.Model):
    """One act, with all that it changed. Only `trail.append` writes these."""

    at = models.DateTimeField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    username = models.CharField(max_length=150)
    via = models.CharField(max_length=20)
    action = models.CharField(max_length=40)
    subject = models.CharField(max_length=40)
    subject_id = models.CharField(max_length=40)
    subject_name = models.TextField()
    # No foreign key: the trail lies below the registry, and outlives any change to it.
    participant_pk = models.BigIntegerField(null=True, db_index=True)
    version = models.PositiveIntegerField(null=True)
    reason = models.TextField()
    change_data = models.JSONField(default=list)
    # The changed paths without row numbers, between spaces, so that they can be searched.
    patterns = models.TextField()

    # Set by `chain.link`, as is the id.
    follows = models.CharField(max_length=84)  # the head when it was written
    key_id = models.CharField(max_length=8)
    digest = models.CharField(max_length=64)

    class Meta:
        indexes = (models.Index(fields=("subject", "subject_id", "id")),)
        verbose_name_plural = "trail entries"

    def __str__(self) -> str:
        return f"{self.action} {self.subject_name}"

    @property
    def changes(self) -> list[Change]:
        return [Change(*change) for change in self.change_data]
