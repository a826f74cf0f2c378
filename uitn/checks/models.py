from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from uitn.checks.definitions import Definition


class Check(models.Model):
    """It is never deleted. Its name is its findings' rule, so that never changes."""

    name = models.CharField(max_length=40, unique=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("write-check", query={"check": self.name})


class Version(models.Model):
    of = models.ForeignKey(Check, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    current = models.BooleanField()
    retired = models.BooleanField()

    title = models.TextField()
    form = models.CharField(max_length=10)
    item = models.CharField(max_length=60)
    severity = models.CharField(max_length=10)
    when = models.TextField()
    message = models.TextField()
    since = models.DateField(null=True, blank=True)

    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    reason = models.TextField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("of", "number"), name="check_version_number"),
            models.UniqueConstraint(
                fields=("of",), condition=Q(current=True), name="one_current_check_version"
            ),
        )

    def __str__(self) -> str:
        return f"{self.of}, version {self.number}"

    @property
    def definition(self) -> Definition:
        own = (self.title, self.form, self.item, self.severity, self.when, self.message)
        return Definition(self.of.name, *own, self.since)


class Quotation(models.Model):
    """Findings on `form` can show the values of `source`. It outlasts the check, as they do."""

    of = models.ForeignKey(Check, models.PROTECT, related_name="quotations")
    form = models.CharField(max_length=10)
    source = models.CharField(max_length=10)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("form", "source", "of"), name="one_quotation"),
        )

    def __str__(self) -> str:
        return f"{self.form} reads {self.source}"
