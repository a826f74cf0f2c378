from dataclasses import fields

from django.db import models
from django.db.models import Q
from django.db.models.functions import Length
from django.db.models.lookups import Exact
from django.urls import reverse

from uitn.crf.catalogue import Trial
from uitn.crf.dates import show_date
from uitn.crf.facts import END_REASONS, MEDICATIONS, Facts, Medication
from uitn.crf.texts import ID_DIGITS
from uitn.registry.models.staff import Site


class Participant(models.Model):
    """Changed only through `records.participants`, which writes the trail and rechecks."""

    study_id = models.CharField(max_length=ID_DIGITS, unique=True)
    trial = models.CharField(max_length=10, choices=Trial)
    site = models.ForeignKey(Site, models.PROTECT, related_name="participants")
    enrolled_at = models.DateTimeField()
    screened_before_as = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="screened_again_as"
    )

    # Her facts, which `crf.facts` describes.
    planned_randomization = models.DateField(null=True, blank=True)
    randomized = models.DateField(null=True, blank=True)
    discharged = models.DateField(null=True, blank=True)
    discharge_medications = models.JSONField(default=list, blank=True)
    popq_stage = models.PositiveSmallIntegerField(null=True, blank=True)
    uds_pvr = models.PositiveSmallIntegerField(null=True, blank=True)
    f280 = models.DateField(null=True, blank=True)
    f280_reason = models.PositiveSmallIntegerField(null=True, blank=True)
    f22 = models.DateField(null=True, blank=True)
    f91 = models.DateField(null=True, blank=True)

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=Q(Exact(Length("study_id"), ID_DIGITS)), name="participant_study_id"
            ),
            models.CheckConstraint(condition=Q(trial__in=Trial.values), name="participant_trial"),
        )

    def __str__(self) -> str:
        return self.study_id

    def get_absolute_url(self) -> str:
        return reverse("participant", args=[self.study_id])

    @property
    def ending(self) -> str:
        """When and why her participation ended, if it has."""
        if self.f280 is None:
            return ""
        why = f" Reason: {END_REASONS[self.f280_reason]}." if self.f280_reason else ""
        return f"Participation ended on {show_date(self.f280)}.{why}"

    @property
    def facts(self) -> Facts:
        values = {fact.name: getattr(self, fact.name) for fact in fields(Facts)}
        values[MEDICATIONS] = tuple(Medication(**each) for each in self.discharge_medications)
        return Facts(**values)

    @facts.setter
    def facts(self, facts: Facts) -> None:
        for fact in fields(Facts):
            setattr(self, fact.name, getattr(facts, fact.name))
        self.discharge_medications = facts.as_data().get(MEDICATIONS, [])
