"""What a check found, and how bad it is."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from django.db import models

if TYPE_CHECKING:
    from uitn.crf.answers import Answers


class Severity(models.TextChoices):
    """From worst to least."""

    REFUSED = "refused"
    ERROR = "error"
    WARNING = "warning"
    PENDING = "pending"


@dataclass(slots=True)
class Finding:
    answers: Answers
    key: str
    text: str
    read: tuple[object, ...] = ()
    severity: Severity | None = None  # None until the rule's own is filled in
    rule: str = ""
    clears_on: date | None = None  # for a finding that time alone will clear
    evidence: Sequence[Answers] = ()  # the rows that the rule counted
    awaits: str = ""  # a later segment that the rule read; until it is keyed, the finding is idle

    @property
    def path(self) -> str:
        return self.answers.prefix + self.key

    @property
    def pattern(self) -> str:
        """The path without row numbers."""
        return self.answers.group.pattern + self.key

    @property
    def message(self) -> str:
        return f"{self.answers.place(self.key)}: {self.text}"

    @property
    def basis(self) -> str:
        """A digest of the values that the rule read, to which a waiver or confirmation is bound."""
        read = "\x1f".join(map(str, (self.severity, *self.read)))
        return hashlib.sha256(read.encode(errors="replace")).hexdigest()[:16]

    @property
    def token(self) -> str:
        """Names this finding, with these values, between showing it and confirming it."""
        return f"{self.rule}:{self.answers.id or self.answers.prefix}:{self.key}:{self.basis}"

    def as_data(self) -> dict[str, str]:
        return {
            "rule": self.rule,
            "severity": str(self.severity),
            "item": self.path,
            "message": self.message,
        }


def outcome(findings: Iterable[Finding]) -> str:
    """The worst severity, or "clean"."""
    found = {finding.severity for finding in findings}
    return next((severity.value for severity in Severity if severity in found), "clean")
