"""Sites, the people who work there, and what they are certified to do."""

import uuid
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from uitn.crf.staff import Skill
from uitn.crf.texts import read_initials
from uitn.crf.unreadable import Unreadable, quoted


class Site(models.Model):
    code = models.SlugField(max_length=12, unique=True, help_text="Short, as in reports: 01.")
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ("code",)

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Staff(models.Model):
    """Someone whose initials appear on forms. She need not have an account."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100)
    initials = models.CharField(max_length=8, help_text="JAD, or J-D with no middle name.")
    sites = models.ManyToManyField(Site, related_name="staff")
    leaving_date = models.DateField(
        null=True,
        blank=True,
        help_text="This person's last day of work. No certification counts after it.",
    )

    class Meta:
        ordering = ("initials", "name")
        verbose_name = "staff member"
        verbose_name_plural = "staff"

    def __str__(self) -> str:
        return f"{self.initials} ({self.name})"

    def clean(self) -> None:
        if self.initials:
            try:
                self.initials = read_initials(self.initials)
            except Unreadable as cause:
                raise ValidationError({"initials": f"{quoted(self.initials)} {cause}"}) from None


class Certification(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    staff = models.ForeignKey(Staff, models.PROTECT, related_name="certifications")
    skill = models.CharField("certification", max_length=12, choices=Skill)
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True, help_text="Blank if it does not expire.")
    withdrawn_from = models.DateField(
        null=True,
        blank=True,
        help_text="The first day on which it no longer counts. To withdraw it altogether,"
        " give its first day.",
    )

    class Meta:
        ordering = ("skill", "first_day")
        constraints = (
            models.CheckConstraint(
                condition=Q(last_day__isnull=True) | Q(last_day__gte=F("first_day")),
                name="certification_days_in_order",
                violation_error_message="The last day cannot be before the first.",
            ),
        )

    def __str__(self) -> str:
        return f"{self.staff.initials}: {self.get_skill_display()}"

    @property
    def counts_until(self) -> date | None:
        """By its own dates. `until_leaving` has the holder's leaving date too."""
        return last_counted_day(self.last_day, self.withdrawn_from)


def until_leaving(last_day: date | None, leaving_date: date | None) -> date | None:
    return min(filter(None, (last_day, leaving_date)), default=None)


def last_counted_day(last_day: date | None, withdrawn_from: date | None) -> date | None:
    if withdrawn_from is None:
        return last_day
    eve = withdrawn_from - timedelta(days=withdrawn_from > date.min)
    return min(eve, last_day or eve)
