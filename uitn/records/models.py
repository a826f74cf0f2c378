"""What every stored form has beside its items: identity, status, staff and findings."""

import uuid
from datetime import date

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.catalogue import Eligibility
from uitn.crf.dates import show_date
from uitn.crf.findings import Severity
from uitn.crf.layout import Layout
from uitn.crf.models import ItemModel
from uitn.crf.wording import Wording, current_wording
from uitn.records import seals, study_models  # noqa: F401 (Django finds their models here)
from uitn.records.states import FINISHED, Status
from uitn.registry.models import Participant, Staff

USER = settings.AUTH_USER_MODEL
HAS_DEVIATION = Q(deviation_by__gt="")


class WordingVersion(models.Model):
    """The labels and code lists as they stood when some form was keyed."""

    digest = models.CharField(max_length=16, primary_key=True)
    text = models.TextField()

    def __str__(self) -> str:
        return self.digest


_wordings: dict[str, Wording] = {}


def wording_of(digest: str) -> Wording:
    if digest == current_wording().digest:
        return current_wording()
    if digest not in _wordings:
        _wordings[digest] = Wording(WordingVersion.objects.get(pk=digest).text)
    return _wordings[digest]


class Record(models.Model):
    """One stored form. Its items are in the form's own tables."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="records")
    form = models.CharField(max_length=10)
    only_copy = models.BooleanField(help_text="A participant has at most one of this form.")
    status = models.CharField(max_length=10, choices=Status, default=Status.INCOMPLETE)
    version = models.PositiveIntegerField(default=0)
    wording = models.ForeignKey(WordingVersion, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    created_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    updated_at = models.DateTimeField(db_index=True)
    updated_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    # For programs that poll: it also moves with findings and verdicts, which make no version.
    touched_at = models.DateTimeField(auto_now=True, db_index=True)

    # Derived at each check.
    activity_on = models.DateField(null=True, blank=True)
    eligibility = models.CharField(max_length=12, choices=Eligibility, blank=True)
    eligibility_reason = models.TextField(blank=True)
    invalid = models.BooleanField(default=False)
    deviation_by = models.CharField(max_length=40, blank=True)
    deviation = models.TextField(blank=True)
    measures = models.JSONField(default=dict, blank=True)  # so that an export need load no form
    recheck_on = models.DateField(null=True, blank=True, db_index=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("participant", "form"),
                condition=Q(only_copy=True) & ~Q(status=Status.VOIDED),
                name="one_live_copy",
            ),
            models.CheckConstraint(condition=Q(status__in=Status.values), name="record_status"),
        )
        indexes = (
            models.Index(fields=("status", "updated_at")),
            models.Index(fields=("activity_on", "id"), condition=HAS_DEVIATION, name="deviations"),
            # For one site's list, which SQLite reads participant by participant.
            models.Index(fields=("participant",), condition=HAS_DEVIATION, name="her_deviations"),
        )

    def __str__(self) -> str:
        return f"{self.form} of {self.participant.study_id}"

    def get_absolute_url(self) -> str:
        return self.url("record")

    def url(self, route: str) -> str:
        return reverse(route, args=[self.participant.study_id, self.form.lower(), self.pk])

    @property
    def spec(self) -> catalogue.FormSpec:
        return catalogue.forms[self.form]

    @property
    def layout(self) -> Layout:
        return self.spec.layout(wording_of(self.wording_id))

    @property
    def wording_name(self) -> str:
        return wording_of(self.wording_id).name(self.form)

    @property
    def finished(self) -> bool:
        return self.status in FINISHED


def touch(records: models.QuerySet[Record]) -> None:
    """Say that something which is shown with these forms has changed. Call while writing."""
    records.update(touched_at=timezone.now())


class StoredForm(ItemModel):
    """The base of each form's model."""

    record = models.OneToOneField(
        Record, models.PROTECT, primary_key=True, related_name="%(class)s"
    )

    class Meta:
        abstract = True

    def wording(self) -> Wording | None:
        record = getattr(self, "record", None)
        return wording_of(record.wording_id) if record else None


class Attribution(models.Model):
    """The person whom an item of initials names."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="attributions")
    key = models.CharField(max_length=20)
    staff = models.ForeignKey(Staff, models.PROTECT, related_name="attributions")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("record", "key"), name="one_person_an_item"),
        )

    def __str__(self) -> str:
        return f"{self.key}: {self.staff_id}"


class FindingState(models.TextChoices):
    OPEN = "open"
    ACCEPTED = "accepted", "Confirmed or waived"
    RESOLVED = "resolved"


class StoredFinding(models.Model):
    """A finding is the same one, through rechecks, while its rule, row and item are."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="findings")
    rule = models.CharField(max_length=40)
    row = models.CharField(max_length=36, blank=True)
    key = models.CharField(max_length=20)

    path = models.CharField(max_length=60)
    severity = models.CharField(max_length=10, choices=Severity)
    message = models.TextField()
    basis = models.CharField(max_length=16)
    state = models.CharField(max_length=10, choices=FindingState)
    opened_at = models.DateTimeField()
    resolved_at = models.DateTimeField(null=True, blank=True)
    closed_because = models.TextField(blank=True, default="", db_default="")  # unless it was mended

    # A waiver or confirmation counts only while its basis is the finding's.
    accepted_basis = models.CharField(max_length=16, blank=True)
    accepted_reason = models.TextField(blank=True)
    accepted_by = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    accepted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("record", "rule", "row", "key"), name="finding_identity"
            ),
        )
        indexes = (
            models.Index(fields=("state", "opened_at", "id")),
            models.Index(fields=("state", "severity", "opened_at", "id")),
        )

    def __str__(self) -> str:
        return self.message

    def get_absolute_url(self) -> str:
        return f"{self.record.get_absolute_url()}#item-{self.path}"

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.rule, self.row, self.key

    @property
    def blocks(self) -> bool:
        """Whether it stands in the way of completing the form."""
        return self.state == FindingState.OPEN and self.severity != Severity.PENDING

    @property
    def acceptance(self) -> str:
        if self.state != FindingState.ACCEPTED:
            return ""
        return "waived" if self.severity == Severity.ERROR else "confirmed"


class Standing(models.Model):
    """Derived at each check. Read it through `today`, since a diary lapses with time."""

    participant = models.OneToOneField(
        Participant, models.PROTECT, primary_key=True, related_name="standing"
    )
    eligibility = models.CharField(max_length=12, choices=Eligibility)
    reason = models.TextField()
    cause = models.CharField(max_length=60, blank=True)
    edition = models.CharField(max_length=16, blank=True, default="")  # of the rules that gave it
    good_until = models.DateField(null=True, blank=True, db_index=True)  # None once randomized
    record = models.ForeignKey(Record, models.PROTECT, null=True, blank=True, related_name="+")
    # Something that her rules read has changed since. Any recheck of her stores a new standing.
    recheck_owed = models.BooleanField(default=False, db_default=False, db_index=True)
    # Likewise, but only a study's own check has changed, which puts no standing in doubt.
    findings_owed = models.BooleanField(default=False, db_default=False, db_index=True)

    def __str__(self) -> str:
        return self.eligibility

    @staticmethod
    def expired_by(day: date, path: str = "") -> Q:
        """The condition of `on`, for the standing at the end of a lookup path."""
        return Q(**{f"{path}good_until__lt": day})

    @staticmethod
    def in_doubt(path: str = "") -> Q:
        """The other condition of `on`: eligible, on grounds that may since have been withdrawn."""
        return Q(**{f"{path}recheck_owed": True, f"{path}eligibility": Eligibility.ELIGIBLE})

    def on(self, day: date) -> catalogue.Verdict:
        if self.good_until and self.good_until < day:
            last = show_date(self.good_until)
            reason = f"The patient's diary expired after {last}; she must repeat it."
            return catalogue.Verdict(Eligibility.UNDETERMINED, reason)
        if self.recheck_owed and self.eligibility == Eligibility.ELIGIBLE:
            reason = "The participant's forms are waiting to be rechecked."
            return catalogue.Verdict(Eligibility.UNDETERMINED, reason)
        return catalogue.Verdict(Eligibility(self.eligibility), self.reason, self.good_until)

    @property
    def today(self) -> catalogue.Verdict:
        return self.on(timezone.localdate())


class NotDone(models.Model):
    """Says that an expected form will not come. Keying the form after all withdraws the mark.

    It is about the copy that would follow those finished, so it goes when their number changes.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="not_done")
    form = models.CharField(max_length=10)
    reason = models.TextField()
    marked_at = models.DateTimeField()
    marked_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    finished_copies = models.PositiveSmallIntegerField(default=0)
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("participant", "form"),
                condition=Q(withdrawn_at__isnull=True),
                name="one_not_done_mark",
            ),
        )

    def __str__(self) -> str:
        return f"{self.form} not done"


class Blindfold(models.Model):
    """Keeps a form from the user who is to key it again. `visibility` reads these."""

    record = models.OneToOneField(Record, models.CASCADE, related_name="blindfold")
    user = models.ForeignKey(USER, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.record_id} is kept from {self.user_id}"


class Outcome(models.TextChoices):
    """In the order of the report."""

    AWAITED = "awaited"
    DONE = "done"
    NOT_DONE = "not-done"


class Expectation(models.Model):
    """One form of a participant, with its `schedule.Window`. Derived at each check."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="expectations")
    form = models.CharField(max_length=10)
    outcome = models.CharField(max_length=10, choices=Outcome)
    opens_on = models.DateField(null=True, blank=True)
    target_on = models.DateField(null=True, blank=True)
    closes_on = models.DateField(null=True, blank=True)
    lapsing = models.BooleanField()
    why = models.TextField(blank=True)
    record = models.ForeignKey(Record, models.PROTECT, null=True, blank=True, related_name="+")

    state: str  # from `expectations.expected_today`

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("participant", "form"), name="one_expectation"),
        )
        indexes = (models.Index(fields=("outcome", "closes_on", "id")),)

    def __str__(self) -> str:
        return f"{self.form} {self.outcome}"

    @property
    def link(self) -> str:
        """To her latest copy, if she has one."""
        if self.record_id is None:
            return ""
        return reverse(
            "record", args=[self.participant.study_id, self.form.lower(), self.record_id]
        )
