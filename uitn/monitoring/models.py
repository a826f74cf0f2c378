"""A sample, and the audit of each form that it drew."""

from django.db import models
from django.urls import reverse

from uitn.records.models import USER, Record
from uitn.registry.models import Site


class Sample(models.Model):
    """What was asked for, and the seed that chose among the forms. None is ever changed."""

    site = models.ForeignKey(Site, models.PROTECT, related_name="+")
    trial = models.CharField(max_length=10, blank=True)
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)
    size = models.PositiveIntegerField()
    with_deciding = models.BooleanField(default=False)  # every form that decided an eligibility
    seed = models.PositiveIntegerField()
    population = models.PositiveIntegerField(default=0)
    drawn_at = models.DateTimeField()
    drawn_by = models.ForeignKey(USER, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Sample {self.pk}"

    def get_absolute_url(self) -> str:
        return f"{reverse('source-audit')}?sample={self.pk}"


class AuditState(models.TextChoices):
    WAITING = "waiting"
    CHANGED = "changed"  # since its mark, which is void
    AGREES = "agrees"
    DIFFERS = "differs"


TO_DO = (AuditState.WAITING, AuditState.CHANGED)


class Audit(models.Model):
    """A form is drawn once. This has its latest mark, and the trail has the earlier ones."""

    record = models.OneToOneField(Record, models.PROTECT, primary_key=True, related_name="audit")
    sample = models.ForeignKey(Sample, models.PROTECT, related_name="audits")
    at_random = models.BooleanField()
    state = models.CharField(max_length=10, choices=AuditState, default=AuditState.WAITING)

    marks = models.PositiveIntegerField(default=0)
    version = models.PositiveIntegerField(null=True, blank=True)  # of the form that was marked
    marked_at = models.DateTimeField(null=True, blank=True)
    marked_by = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    # Each is a row's id and an item's key, joined by a colon.
    differing = models.JSONField(default=list)
    corrected = models.JSONField(default=list)  # differed at an earlier mark, and changed since
    compared = models.PositiveIntegerField(default=0)
    errors = models.PositiveIntegerField(default=0)

    # Where a list asks for them.
    locked: bool
    hers: bool  # to mark

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=models.Q(state__in=AuditState.values), name="audit_state"
            ),
        )
        indexes = (models.Index(fields=("state", "sample")),)

    def __str__(self) -> str:
        return f"Source audit of {self.record}"

    def get_absolute_url(self) -> str:
        return self.record.url("audit-form")
