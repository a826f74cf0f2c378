"""A query, and the thread of all that was said and done about it."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.numbering import renumbered
from uitn.records.models import USER, Record, StoredFinding
from uitn.registry.models import Participant
from uitn.review.queries.states import Move, QueryState


class Query(models.Model):
    """It is about a row's id and an item's key. Without a key, it is about the whole row.

    One that is on no form has a participant and a topic instead.
    """

    record = models.ForeignKey(
        Record, models.PROTECT, null=True, blank=True, related_name="queries"
    )
    row = models.CharField(max_length=36, blank=True)
    key = models.CharField(max_length=20, blank=True)
    finding = models.ForeignKey(
        StoredFinding, models.PROTECT, null=True, blank=True, related_name="queries"
    )
    question = models.TextField()
    state = models.CharField(max_length=10, choices=QueryState)
    raised_at = models.DateTimeField()
    raised_by = models.ForeignKey(USER, models.PROTECT, related_name="+")

    # Derived at each save of the form, so that a list need load no form.
    path = models.CharField(max_length=60)
    place = models.TextField()
    row_removed = models.BooleanField(default=False)

    # Derived at each step of the thread.
    latest = models.TextField(blank=True)
    updated_at = models.DateTimeField()

    participant = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="+"
    )
    topic = models.CharField(max_length=30, blank=True, default="")  # a form's code or a fact's key
    # All that one slip raised. The query stands on the item of `finding`, which is among them.
    findings = models.ManyToManyField(StoredFinding, blank=True, related_name="asked_in")
    due_on = models.DateField(null=True, blank=True)  # Release 1.0.0 gave none.

    locked: bool  # where a list asks for `visibility.under_lock`

    class Meta:
        constraints = (
            models.CheckConstraint(condition=Q(state__in=QueryState.values), name="query_state"),
            models.CheckConstraint(
                condition=Q(record__isnull=False, participant__isnull=True, topic="")
                | Q(record__isnull=True, participant__isnull=False) & ~Q(topic=""),
                name="query_on_form_or_participant",
            ),
        )
        indexes = (
            models.Index(fields=("state", "raised_at", "id")),
            models.Index(fields=("raised_at", "id")),
        )
        verbose_name_plural = "queries"

    def __str__(self) -> str:
        return f"Query {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("query", args=[self.pk])

    @property
    def whose(self) -> Participant:
        participant = self.record.participant if self.record else self.participant
        assert participant is not None
        return participant

    @property
    def form(self) -> str:
        """The code of its form, keyed or missing. A query about a fact has none."""
        if self.record:
            return self.record.form
        return self.topic if self.topic in catalogue.forms else ""

    @property
    def overdue(self) -> bool:
        """Only while it waits for the site."""
        late = self.due_on is not None and self.due_on < timezone.localdate()
        return late and self.state == QueryState.OPEN

    @property
    def where(self) -> str:
        return renumbered(self.place) + (" (row removed)" if self.row_removed else "")


class Message(models.Model):
    """One step of a thread. None is ever changed."""

    query = models.ForeignKey(Query, models.PROTECT, related_name="thread")
    move = models.CharField(max_length=10, choices=Move)
    text = models.TextField(blank=True)
    corrections = models.JSONField(default=list)  # each a label, an old and a new value, as shown
    at = models.DateTimeField()
    by = models.ForeignKey(USER, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.move} {self.query_id}"
