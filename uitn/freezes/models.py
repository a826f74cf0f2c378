"""A freeze and its files. Neither is ever changed."""

from django.db import models
from django.urls import reverse

from uitn.audit.chain import Head
from uitn.records.models import USER
from uitn.registry.models import Site

LONGEST_NAME = 80


class Freeze(models.Model):
    name = models.CharField(max_length=LONGEST_NAME)
    folded_name = models.TextField(unique=True)
    trial = models.CharField(max_length=20, blank=True)
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField()
    made_by = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    trail_head = models.CharField(max_length=84)
    participant_count = models.PositiveIntegerField()
    form_count = models.PositiveIntegerField()
    # The keys of the sites, participants and forms that it tells of, for `visibility`.
    holds = models.JSONField()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("freeze", args=[self.pk])

    @property
    def head(self) -> Head:
        return Head.read(self.trail_head)

    @property
    def scope(self) -> str:
        site = f"site {self.site.code}" if self.site else "all sites"
        return f"{self.trial or 'Both trials'}, {site}"


class FrozenFile(models.Model):
    freeze = models.ForeignKey(Freeze, models.PROTECT, related_name="files")
    format = models.CharField(max_length=20)  # an export's, or `files.REPORTS` or `files.INDEX`
    name = models.CharField(max_length=200)
    digest = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()

    class Meta:
        verbose_name = "file of a freeze"
        constraints = (
            models.UniqueConstraint(fields=("freeze", "format", "name"), name="one_frozen_file"),
        )

    def __str__(self) -> str:
        return f"{self.format}/{self.name}"
