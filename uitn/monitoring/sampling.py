"""Draw the forms to audit."""

import random
import secrets

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.catalogue import Eligibility, Trial
from uitn.monitoring import logbook
from uitn.monitoring.models import Audit, Sample
from uitn.monitoring.visibility import visible_samples, within
from uitn.records.acts import actor, check_scope_open
from uitn.records.errors import Declined
from uitn.records.states import FINISHED, Step
from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.registry.roles import Right

_SEEDS = 10**9
_ASKED = ("site", "trial", "first_day", "last_day", "size", "with_deciding")
_DECIDED = (Eligibility.ELIGIBLE, Eligibility.INELIGIBLE)


def new_seed() -> int:
    return secrets.randbelow(_SEEDS)


def last_drawn(user: Account) -> int:
    """The number of her latest sample, or 0."""
    hers = visible_samples(user).filter(drawn_by=user)
    return hers.order_by("-pk").values_list("pk", flat=True).first() or 0


def draw(act: Act, sample: Sample, after: int | None = None) -> Sample:
    """Store a new sample with its forms. The same request, sent again, gives the stored one.

    A request is known by its seed or, from a page, by `after`: `last_drawn` when it was opened.
    """
    user = actor(act)
    user.require(Right.AUDIT, sample.site_id)
    with trail.writing():
        asked = {name: getattr(sample, name) for name in _ASKED}
        again = {"seed": sample.seed} if after is None else {"pk__gt": after}
        if sent := visible_samples(user).filter(drawn_by=user, **asked, **again).first():
            return sent
        for trial in [sample.trial] if sample.trial else Trial.values:
            check_scope_open(sample.site_id, trial, Step.AUDIT)
        forms = visible_records(user).filter(
            within(sample.trial, sample.first_day, sample.last_day),
            participant__site=sample.site,
            status__in=FINISHED,
            audit=None,
        )
        in_order = forms.order_by("participant__study_id", "form", "created_at", "pk")
        verdicts = dict(in_order.values_list("pk", "eligibility"))
        if not verdicts:
            raise Declined("That site has no complete form to draw for this trial and period.")
        ranked = random.Random(sample.seed).sample(list(verdicts), len(verdicts))
        sample.population, sample.drawn_at, sample.drawn_by = len(ranked), act.at, user
        logbook.store_sample(act, sample)
        for place, pk in enumerate(ranked):
            at_random = place < sample.size
            if at_random or (sample.with_deciding and verdicts[pk] in _DECIDED):
                audit = Audit(record_id=pk, sample=sample, at_random=at_random)
                logbook.store_audit(act, "drawn for audit", audit, {})
        return sample
