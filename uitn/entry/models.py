import json

from django.conf import settings
from django.db import models
from django.urls import reverse

from uitn.crf import catalogue
from uitn.registry.models import Participant


class _InProgress(models.Manager["Draft"]):
    def get_queryset(self) -> models.QuerySet["Draft"]:
        return super().get_queryset().filter(ended=False)


class Draft(models.Model):
    """What was on a user's entry screen a moment ago, readable or not. It is no study data."""

    id = models.UUIDField(primary_key=True)  # that of the browser tab which writes it
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="drafts")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="drafts")
    form = models.CharField(max_length=10)
    route = models.CharField(max_length=30)
    record = models.UUIDField(null=True, blank=True)  # if its screen is that of a stored form
    # JSON as text: PostgreSQL's own type refuses some of what can be typed.
    fields_json = models.TextField()
    revision = models.PositiveIntegerField()  # counted by the tab
    updated_at = models.DateTimeField()
    # A draft that was saved or discarded leaves an empty row, so that a late request is known.
    ended = models.BooleanField(default=False)
    saved_at = models.DateTimeField(null=True, blank=True)  # when its tab last saved the form
    # Who typed it, if she has left and it was handed on.
    handed_from = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    objects = _InProgress()
    with_ended = models.Manager["Draft"]()

    class Meta:
        ordering = ("-updated_at",)

    def __str__(self) -> str:
        return f"Draft of {self.form}"

    def get_absolute_url(self) -> str:
        place = [self.participant.study_id, self.spec.slug, *filter(None, [self.record])]
        return reverse(self.route, args=place, query={"draft": str(self.pk)})

    @property
    def spec(self) -> catalogue.FormSpec:
        return catalogue.forms[self.form]

    @property
    def fields(self) -> dict[str, str]:
        fields: dict[str, str] = json.loads(self.fields_json)
        return fields
