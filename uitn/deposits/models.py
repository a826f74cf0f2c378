"""The key to a deposit's codes, and what a data manager decided about each free text."""

from django.db import models


class DepositKey(models.Model):
    """A study has one, made for its first deposit and never changed."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    secret = models.CharField(max_length=64)

    class Meta:
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_deposit_key"),)

    def __str__(self) -> str:
        return "Key to the deposits' codes"


class Decision(models.TextChoices):
    KEEP = "keep"
    REWRITE = "rewrite"
    DROP = "drop"


class TextReview(models.Model):
    """It holds for that exact text, wherever it stands and in every deposit."""

    digest = models.CharField(max_length=64, unique=True)  # A text can be too long for an index.
    text = models.TextField()
    decision = models.CharField(max_length=10, choices=Decision)
    rewritten = models.TextField(blank=True)

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=models.Q(decision__in=Decision.values), name="text_review_decision"
            ),
        )

    def __str__(self) -> str:
        return f"Free text {self.pk} of the deposits"

    @property
    def released(self) -> str:
        """What a deposit holds in its place. Empty if nothing."""
        return self.text if self.decision == Decision.KEEP else self.rewritten
