"""A preview waits in the database, so that any server can commit it."""

import uuid

from django.conf import settings
from django.db import models
from django.urls import reverse

from uitn.importing.lines import Outcome


class Preview(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    made_at = models.DateTimeField()
    name = models.TextField()
    digest = models.CharField(max_length=64, blank=True, help_text="Of files at the command line.")
    complete = models.BooleanField()
    summary = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("import-preview", args=[self.pk])


class Upload(models.Model):
    preview = models.ForeignKey(Preview, models.CASCADE, related_name="uploads")
    name = models.TextField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class ShownLine(models.Model):
    """A `lines.Line`, as the user was shown it."""

    preview = models.ForeignKey(Preview, models.CASCADE, related_name="lines")
    outcome = models.CharField(max_length=10, choices=Outcome)
    mark = models.CharField(max_length=32)
    record_id = models.UUIDField(null=True, blank=True)
    shown = models.JSONField()

    class Meta:
        indexes = (models.Index(fields=("preview", "outcome", "id")),)

    def __str__(self) -> str:
        return self.mark
