from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from uitn.records.models import Record
from uitn.registry.models import Participant

_USER = settings.AUTH_USER_MODEL


class SourceDocument(models.Model):
    """One uploaded file. Its name is not kept, since it may be the participant's."""

    record = models.ForeignKey(Record, models.PROTECT, null=True, related_name="source_documents")
    # Only until its form is keyed. From then on it goes wherever the form goes.
    waiting_under = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    form = models.CharField(max_length=10)
    digest = models.CharField(max_length=64, db_index=True)
    format = models.CharField(max_length=4)
    page_count = models.PositiveSmallIntegerField()
    attached_at = models.DateTimeField()
    attached_by = models.ForeignKey(_USER, models.PROTECT, related_name="+")
    fault = models.TextField(blank=True)  # why its pages could not be drawn
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.ForeignKey(_USER, models.PROTECT, null=True, related_name="+")
    withdrawn_because = models.TextField(blank=True)

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=Q(record__isnull=True, waiting_under__isnull=False)
                | Q(record__isnull=False, waiting_under__isnull=True),
                name="source_document_has_one_owner",
            ),
        )

    def __str__(self) -> str:
        return f"Document {self.pk}"

    def get_absolute_url(self) -> str:
        if self.record:
            return self.record.url("sources")
        return reverse("waiting-sources", args=[self.participant.study_id, self.form.lower()])

    @property
    def participant(self) -> Participant:
        found = self.record.participant if self.record else self.waiting_under
        assert found is not None
        return found

    @property
    def page_urls(self) -> list[str]:
        numbers = range(1, self.page_count + 1)
        return [reverse("source-page", args=[self.pk, number]) for number in numbers]


class SourcePage(models.Model):
    """A page as we drew it. A document has all of its pages, or none yet."""

    document = models.ForeignKey(SourceDocument, models.PROTECT, related_name="pages")
    number = models.PositiveSmallIntegerField()
    digest = models.CharField(max_length=64, db_index=True)

    class Meta:
        ordering = ("number",)
        constraints = (
            models.UniqueConstraint(fields=("document", "number"), name="one_image_a_page"),
        )

    def __str__(self) -> str:
        return f"Page {self.number}"
