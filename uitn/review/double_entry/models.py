"""Which forms are keyed twice, and each second entry. None of this is study data."""

from django.db import models
from django.db.models import Q
from django.urls import reverse

from uitn.records.models import USER, Record

EVERY_FORM = 100


class Share(models.Model):
    """How many in a hundred copies of a form are keyed twice. With no row, none are."""

    form = models.CharField(max_length=10, primary_key=True)
    percent = models.PositiveSmallIntegerField()

    class Meta:
        constraints = (
            models.CheckConstraint(condition=Q(percent__lte=EVERY_FORM), name="share_percent"),
        )

    def __str__(self) -> str:
        return f"{self.form}: {self.percent}%"


class State(models.TextChoices):
    UNASSIGNED = "unassigned", "Needs a keyer"
    WAITING = "waiting", "To be keyed"
    DIFFERING = "differing", "To be settled"
    SETTLED = "settled"
    CANCELLED = "cancelled"


UNKEYED = (State.UNASSIGNED, State.WAITING)
UNSETTLED = (*UNKEYED, State.DIFFERING)


class SecondEntry(models.Model):
    record = models.ForeignKey(Record, models.PROTECT, related_name="second_entries")
    state = models.CharField(max_length=10, choices=State)
    chosen_at = models.DateTimeField()
    keyer = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    keyed_at = models.DateTimeField(null=True, blank=True)
    document = models.JSONField(default=dict, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    # Counted when it is keyed, and again when it is settled.
    compared = models.PositiveIntegerField(default=0)
    differences = models.PositiveIntegerField(default=0)
    first_right = models.PositiveIntegerField(default=0)
    second_right = models.PositiveIntegerField(default=0)
    neither_right = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("record",), condition=Q(state__in=UNSETTLED), name="one_open_second_entry"
            ),
        )
        indexes = (models.Index(fields=("state", "id")),)
        verbose_name_plural = "second entries"

    def __str__(self) -> str:
        return f"Second entry of {self.record}"

    def get_absolute_url(self) -> str:
        return reverse("second-entry", args=[self.pk])
