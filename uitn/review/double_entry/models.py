"""Which forms are keyed twice, and each second entry. None of this is study data."""

from django.db import models
from django.db.models import Q
from django.urls import reverse

from uitn.records.models import USER, Record

EVERY_FORM = 100
KEYING_ROUTE = "key-again"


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
    UNASSIGNED = "unassigned"  # it needs a keyer
    WAITING = "waiting"  # to be keyed
    DIFFERING = "differing"  # to be settled
    SETTLED = "settled"
    CANCELLED = "cancelled"


UNKEYED = (State.UNASSIGNED, State.WAITING)
UNSETTLED = (*UNKEYED, State.DIFFERING)


class SecondEntry(models.Model):
    COUNTS = ("compared", "differences", "first_right", "second_right", "neither_right")

    record = models.ForeignKey(Record, models.PROTECT, related_name="second_entries")
    state = models.CharField(max_length=10, choices=State)
    chosen_at = models.DateTimeField()
    keyer = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    keyed_at = models.DateTimeField(null=True, blank=True)
    document = models.JSONField(default=dict, blank=True)
    staff = models.JSONField(default=dict, blank=True)  # whom its initials name, by key
    keyed_against = models.PositiveIntegerField(default=0)  # the form's version at that time
    rulings = models.JSONField(default=list, blank=True)  # each difference, in words
    closed_at = models.DateTimeField(null=True, blank=True)

    # The first two are counted when it is keyed, and the rest when it is settled.
    compared = models.PositiveIntegerField(default=0)
    differences = models.PositiveIntegerField(default=0)
    first_right = models.PositiveIntegerField(default=0)
    second_right = models.PositiveIntegerField(default=0)
    neither_right = models.PositiveIntegerField(default=0)

    stranded: bool  # where a list asks for `visibility.keyer_gone`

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

    @property
    def stamp(self) -> str:
        """What a page about it rests on, so that an act can tell whether the page is stale."""
        return f"{self.state}-{self.keyer_id}"
