"""What a user is shown of a job. The queue itself is the table of Django's tasks."""

import uuid

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse


class State(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELED = "canceled"


UNFINISHED = (State.WAITING, State.RUNNING)


class Job(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=40)
    title = models.TextField()
    # None when the system starts it by itself.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    access = models.JSONField(default=list, help_text="Her roles and sites while it ran.")
    arguments = models.JSONField(default=dict)
    asked_at = models.DateTimeField()

    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    # Each attempt is a new task. A worker whose task is no longer this one may change nothing.
    task_id = models.UUIDField()
    attempts = models.PositiveSmallIntegerField(default=0)
    heard_at = models.DateTimeField(db_default=Now())  # by the database's clock, which hosts share
    canceling = models.BooleanField(default=False)
    doing = models.TextField(blank=True)
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0, help_text="0 if it is not known.")

    finished_at = models.DateTimeField(null=True)
    message = models.TextField(blank=True)
    link = models.TextField(blank=True)
    file_name = models.TextField(blank=True)
    file_size = models.PositiveBigIntegerField(default=0)
    covers = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def unfinished(self) -> bool:
        return self.state in UNFINISHED


class Chunk(models.Model):
    """A piece of a job's file. It is in the database because the worker may be on another host."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="chunks")
    task_id = models.UUIDField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"A piece of {self.job_id}"
