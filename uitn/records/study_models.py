"""The tables of what a data manager sets for the whole study.

Each holds JSON as text, so that a query which is made anyway can bring it along.
"""

from django.db import models


class StudySettings(models.Model):
    """A study has one row, or none while it has every default."""

    values = models.TextField()

    class Meta:
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_settings_row"),)

    def __str__(self) -> str:
        return "Study settings"


class NamedWording(models.Model):
    """A version of one form's wording, which is never changed once it is saved."""

    form = models.CharField(max_length=10)
    first_day = models.DateField()
    edits = models.TextField()  # for `Wording.edited`; they hold its name

    def __str__(self) -> str:
        return f"{self.form} from {self.first_day}"
