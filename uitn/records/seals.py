"""The models of signatures and locks. A form's own lock is its status."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce

from uitn.registry.models import Participant


class Signature(models.Model):
    record = models.ForeignKey("records.Record", models.PROTECT, related_name="signatures")
    version = models.PositiveIntegerField(help_text="The one that she was shown.")
    digest = models.CharField(max_length=64)
    signed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    # Copied, so that renaming an account or rewording the meaning changes no signature.
    name = models.CharField(max_length=150)
    meaning = models.TextField()
    signed_at = models.DateTimeField()
    voided_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("record",), condition=Q(voided_at__isnull=True), name="one_live_signature"
            ),
        )

    def __str__(self) -> str:
        return f"{self.name}, version {self.version}"


class Lock(models.Model):
    """On one participant; or, with none, on the study. Unlocking leaves only the trail."""

    participant = models.OneToOneField(
        Participant, models.PROTECT, null=True, blank=True, related_name="+"
    )
    locked_at = models.DateTimeField()
    locked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        constraints = (models.UniqueConstraint(Coalesce("participant", 0), name="one_study_lock"),)

    def __str__(self) -> str:
        return f"Participant {self.participant}" if self.participant else "The study"

    @property
    def refusal(self) -> str:
        return f"{self} is locked, so nothing can be changed. A data manager can lift the lock."


def covering(participant: object) -> Q:
    """The locks over a participant: her own, and the study's."""
    return Q(participant=None) | Q(participant=participant)


def lock_over(participant: Participant | None = None) -> Lock | None:
    """The study's lock, or else hers."""
    locks = Lock.objects.filter(covering(participant)).select_related("participant", "locked_by")
    return locks.order_by(models.F("participant").asc(nulls_first=True)).first()
