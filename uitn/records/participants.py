"""Enrol a participant, and keep her facts."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from django.utils import timezone

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.catalogue import Eligibility, Trial
from uitn.crf.dates import show_date
from uitn.crf.facts import END_REASON, FACT_ITEMS, Facts
from uitn.crf.texts import read_study_id
from uitn.crf.unreadable import Unreadable, quoted
from uitn.records.acts import actor, check_scope_open, reread
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, NeedsConfirmation, check_reason
from uitn.records.models import Standing
from uitn.records.participant_trail import RANDOMIZED_ANYWAY, described, log
from uitn.records.visibility import sees_standing
from uitn.registry.models import Participant, Site
from uitn.registry.roles import Right


def free_study_id(typed: str) -> str:
    try:
        study_id = read_study_id(typed)
    except Unreadable as cause:
        raise Declined(f"{quoted(typed)} {cause}") from None
    if Participant.objects.filter(study_id=study_id).exists():
        raise Declined(f"{study_id} is already enrolled.")
    return study_id


def known_trial(typed: str) -> Trial:
    if typed not in Trial.values:
        raise Declined(f"{quoted(typed)} is not a trial: {' or '.join(Trial.values)}.")
    return Trial(typed)


def enrol(
    act: Act, study_id: str, trial: str, site: Site, screened_before_as: Participant | None = None
) -> Participant:
    actor(act).require(Right.KEY, site.pk)
    with trail.writing():
        check_scope_open(site.pk, known_trial(trial))
        participant = Participant.objects.create(
            study_id=free_study_id(study_id),
            trial=known_trial(trial).value,
            site=site,
            enrolled_at=act.at,
            screened_before_as=screened_before_as,
        )
        log(act, "enrolled", participant, {}, described(participant))
        Casebook(participant).recheck(act)
    return participant


def implausible(facts: Facts) -> dict[str, str]:
    """A message for each fact that cannot be true."""
    faults = {}
    for key in FACT_ITEMS.keys() - {"planned_randomization"}:
        value = getattr(facts, key)
        if isinstance(value, date) and value > timezone.localdate():
            faults[key] = f"{show_date(value)} is in the future. Key it once it has happened."
    if facts.discharged and facts.randomized and facts.discharged < facts.randomized:
        faults["discharged"] = f"{show_date(facts.discharged)} is before her randomization."
    if facts.f280_reason and not facts.f280:
        faults[END_REASON] = "A reason needs the date of F280. Give that date, or clear the reason."
    return faults


def amended(stored: Facts, given: Facts, keys: Collection[str]) -> Facts:
    """Only these keys change. A program that knows no reason for ending can still clear F280."""
    if "f280" in keys and given.f280 is None:
        stored = replace(stored, f280_reason=None)
    return replace(stored, **{key: getattr(given, key) for key in keys})


def changes_randomization(old: Facts, new: Facts) -> bool:
    """A known date is replaced or cleared, for which pages and imports ask a reason."""
    return old.randomized not in (None, new.randomized)


def set_facts(
    act: Act,
    participant: Participant,
    facts: Facts,
    *,
    based_on: Facts | None = None,
    confirmed: bool = False,
    forms_follow: bool = False,
) -> Participant:
    """Replace her facts, and recheck her forms.

    Randomizing someone who is not eligible raises `NeedsConfirmation`, unless it is `confirmed`
    with a reason. Given the facts that the user saw, a change made since then is not overwritten.
    With `forms_follow`, the caller stores her forms in the same transaction, and then calls
    `judge_randomization` itself.
    """
    for key, fault in sorted(implausible(facts).items()):
        raise Declined(f"{FACT_ITEMS[key].label}: {fault}")
    check_reason(act.reason)
    with trail.writing():
        participant = reread(act, participant.pk, Right.KEY)
        old, before = participant.facts, described(participant)
        if old == facts:
            return participant
        if based_on not in (None, old):
            raise Declined(
                "Someone has changed the participant details since you opened this page."
            )
        newly_randomized = facts.randomized not in (None, old.randomized)
        if newly_randomized and not sees_standing(actor(act), participant):
            raise Declined(
                "Randomizing is checked against eligibility, which is hidden from you until you"
                " have keyed the second entry. Key that first, or ask a colleague."
            )
        participant.facts = facts
        participant.save()
        log(act, "facts changed", participant, before, described(participant))
        standing = Casebook(participant).recheck(act)
        if newly_randomized and not forms_follow:
            judge_randomization(act, participant, standing, confirmed=confirmed)
    return participant


def judge_randomization(
    act: Act, participant: Participant, standing: Standing, *, confirmed: bool
) -> None:
    if standing.eligibility != Eligibility.ELIGIBLE:
        if not confirmed:
            raise NeedsConfirmation(
                f"The participant is not eligible on that date. {standing.reason}"
            )
        check_reason(act.reason, "randomizing someone who is not shown as eligible")
        shown = {"standing": f"{Eligibility(standing.eligibility).label}. {standing.reason}"}
        log(act, RANDOMIZED_ANYWAY, participant, {}, shown)
