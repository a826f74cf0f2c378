"""The models of signatures and locks. A form's own lock is its status."""

from dataclasses import dataclass
from functools import cache

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from uitn.records.states import UNDER, Closure, Step
from uitn.registry.models import Participant, Site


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


@dataclass(frozen=True)
class Scope:
    """A site, a trial, or one trial at one site; with neither, the study."""

    site: Site | None = None
    trial: str = ""

    def __str__(self) -> str:
        if self.site:
            return f"{self.trial} at site {self.site}" if self.trial else f"Site {self.site}"
        return self.trial or "The study"

    @property
    def filters(self) -> dict[str, str]:
        """As reports and pages take it in their addresses."""
        named = {"site": self.site.code if self.site else "", "trial": self.trial}
        return {name: value for name, value in named.items() if value}

    def holds(self, path: str = "") -> Q:
        """Whether the participant at the end of a lookup path is in it."""
        own = {"site": self.site, "trial": self.trial}
        return Q(**{path + name: value for name, value in own.items() if value})


class Lock(models.Model):
    """On one participant; or, with none, on a scope. Unlocking leaves only the trail."""

    participant = models.OneToOneField(
        Participant, models.PROTECT, null=True, blank=True, related_name="+"
    )
    locked_at = models.DateTimeField()
    locked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="+")
    trial = models.CharField(max_length=10, blank=True, default="")
    soft = models.BooleanField(default=False)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                Coalesce("participant", 0), Coalesce("site", 0), "trial", name="one_lock_a_scope"
            ),
            models.CheckConstraint(
                condition=Q(participant=None) | Q(site=None, trial="", soft=False),
                name="participant_lock_is_plain",
            ),
        )

    def __str__(self) -> str:
        return f"Participant {self.participant}" if self.participant else str(self.scope)

    @property
    def scope(self) -> Scope:
        return Scope(self.site, self.trial)

    @property
    def closure(self) -> Closure:
        return Closure.SOFT if self.soft else Closure.LOCKED

    def stops(self, step: Step) -> bool:
        return step not in UNDER[self.closure]

    @property
    def refusal(self) -> str:
        stopped = "its data cannot" if self.soft else "nothing can"
        said = f"{self} is {self.closure}, so {stopped} be changed."
        return f"{said} A data manager can lift the lock."


def _stopping(step: Step) -> Q:
    return Q(soft=False) if step in UNDER[Closure.SOFT] else Q()


def _around(site: object, trial: object) -> Q:
    """The locks on the scopes that hold all of this one."""
    sites = Q(site=None) | Q(site=site)
    return Q(participant=None) & sites & (Q(trial="") | Q(trial=trial))


def covering(participant: object, step: Step = Step.EDIT) -> Q:
    """The locks that stop a step: the participant's own, her site's, her trial's and the study's.

    She is given as herself, as her key, or as an `OuterRef` to that key.
    """
    if participant is None:
        return _around(None, "") & _stopping(step)
    if isinstance(participant, Participant):
        wider = _around(participant.site_id, participant.trial)
    elif isinstance(participant, OuterRef):
        name = participant.name  # type: ignore[attr-defined]
        path = "" if name == "pk" else f"{name}__"
        wider = _around(OuterRef(f"{path}site"), OuterRef(f"{path}trial"))
    else:
        her = Participant.objects.filter(Q(pk=participant))
        wider = _around(Subquery(her.values("site")), Subquery(her.values("trial")))
    return (wider | Q(participant=participant)) & _stopping(step)


@cache  # A query copies an expression before it changes it.
def stopped(path: str, step: Step = Step.EDIT) -> Exists:
    """Whether a lock stops a step for the participant at the end of a lookup path."""
    return Exists(Lock.objects.filter(covering(OuterRef(path), step)))


def _strictest(such: Q) -> Lock | None:
    """A full lock before a soft one, and then the widest."""
    # Every page asks, and mostly there is none, so the query is kept plain.
    return min(
        Lock.objects.filter(such),
        key=lambda lock: (lock.soft, bool(lock.participant_id), bool(lock.site_id), lock.trial),
        default=None,
    )


def lock_over(participant: Participant | None = None, step: Step = Step.EDIT) -> Lock | None:
    """The lock that stops a step for her; or, given None, the study's."""
    return _strictest(covering(participant, step))


def lock_around(site_pk: int | None, trial: str, step: Step = Step.EDIT) -> Lock | None:
    """The lock that stops a step for everyone of a trial at a site. A blank means all."""
    return _strictest(_around(site_pk, trial) & _stopping(step))


def lock_on(scope: Scope) -> Lock | None:
    """The scope's own lock, whatever lies around it."""
    return _strictest(Q(participant=None, site=scope.site, trial=scope.trial))


def lock_above(scope: Scope) -> Lock | None:
    """The lock of a wider scope that holds this one."""
    own = Q(site=scope.site, trial=scope.trial)
    return _strictest(_around(scope.site, scope.trial) & ~own)
