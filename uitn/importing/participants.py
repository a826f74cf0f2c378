"""What an import would do to a participant and her facts."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf.catalogue import Eligibility, Trial
from uitn.crf.facts import FACT_ITEMS, MEDICATIONS, Facts, read_facts
from uitn.crf.texts import read_study_id
from uitn.crf.unreadable import Unreadable
from uitn.exporting import layout
from uitn.importing.lines import Line, spelled_out
from uitn.importing.sources import Incoming
from uitn.records import participants, visibility
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined
from uitn.registry.models import Account, Participant, Site
from uitn.registry.roles import Right
from uitn.web.words import worded

EARLIER = "screened_before_as"
_FACTS = (*FACT_ITEMS, MEDICATIONS)
# What an export derives passes unread, and so does what only the move of a study takes.
_KNOWN = {*layout.PARTICIPANTS.names, MEDICATIONS, "not_done", "locked"}


def _trial(text: str) -> str:
    for trial in Trial.values:
        if trial.casefold() == text.casefold():
            return trial
    raise Unreadable(f"is not a trial: {' or '.join(Trial.values)}.")


def read_site(sites: Mapping[str, Site], text: str) -> Site:
    if text not in sites:
        lost = any(code.lstrip("0") == text for code in sites)
        raise Unreadable(f"is not the code of a site.{' Was a leading zero lost?' * lost}")
    return sites[text]


def _read_facts(line: Line, incoming: Incoming, stored: Facts) -> Facts:
    given = {key: incoming.values[key] for key in _FACTS if key in incoming.values}
    read, faults = read_facts(given)
    facts = participants.amended(stored, read, given)
    if not faults and facts != stored:
        faults = participants.implausible(facts)
    for key, fault in sorted(faults.items()):
        line.refuse(f"{key}: {fault}", incoming.place_of(key))
    return facts


def _shown(facts: Facts) -> dict[str, tuple[str, str]]:
    shown = {key: (item.label, item.show(getattr(facts, key))) for key, item in FACT_ITEMS.items()}
    listed = "; ".join(f"{each.name} ({each.kind})" for each in facts.discharge_medications)
    return shown | {MEDICATIONS: (layout.DISCHARGE_MEDICATIONS.label, listed)}


def newcomer(
    line: Line,
    incoming: Incoming,
    study_id: str,
    user: Account,
    sites: Mapping[str, Site],
    planned: Collection[str],
) -> tuple[Participant, str] | None:
    """An unsaved participant with her facts, and her earlier ID; or None if she is refused."""
    values = incoming.values
    line.refuse_unknown(incoming, values, _KNOWN)
    trial = line.read(incoming, "trial", _trial, values.get("trial"))
    site = line.read(incoming, "site", partial(read_site, sites), values.get("site"))
    earlier = line.read(incoming, EARLIER, read_study_id, values.get(EARLIER)) or ""
    facts = _read_facts(line, incoming, Facts())
    if line.refused:
        return None
    for key in [key for key, value in (("trial", trial), ("site", site)) if not value]:
        line.refuse(
            f"The participant is not enrolled yet, so give her {key}.", incoming.place_of(key)
        )
    if site and not (user.may_everywhere(Right.KEY) or site.pk in user.site_ids):
        line.refuse("Your account may not enroll at this site.", incoming.place_of("site"))
    enrolled = visibility.visible_participants(user).filter(study_id=earlier)
    if earlier and earlier not in planned and not enrolled.exists():
        line.refuse(f"{earlier} is not enrolled at your sites.", incoming.place_of(EARLIER))
    if line.refused:
        return None
    her = Participant(study_id=study_id, trial=trial, site=site, enrolled_at=timezone.now())
    her.facts = facts
    spelled = {key: spelled_out(item, getattr(facts, key)) for key, item in FACT_ITEMS.items()}
    listed = [(label, spelled.get(key, value)) for key, (label, value) in _shown(facts).items()]
    line.values = [each for each in (("Screened before as", earlier), *listed) if each[1]]
    line.note(f"The participant will be enrolled in {trial} at site {site.code}.")
    return her, earlier


def plan_enrolment(line: Line, her: Participant, earlier: str) -> None:
    def store(act: Act) -> None:
        site, before = linked(her, earlier)
        enrolled = participants.enrol(act, her.study_id, her.trial, site, before)
        participants.set_facts(act, enrolled, her.facts, forms_follow=True)

    line.plan(store, new=True)


def plan_randomization(
    line: Line, incoming: Incoming, casebook: Casebook, forms: list[Line]
) -> None:
    """Judged on her forms as the import leaves them, so they are stored with her or not at all."""
    standing = casebook.foresee_standing()
    if standing.eligibility != Eligibility.ELIGIBLE:
        said = f"the participant is not shown as eligible on that date. {worded(standing.reason)}"
        line.warn(said, incoming.place_of("randomized"))
    line.carries = [each for each in forms if each.writes]
    steps: list[Callable[[Act], object]] = [e.store for e in (line, *line.carries) if e.store]
    study_id, confirmed = casebook.participant.study_id, bool(line.warnings)

    def store(act: Act) -> None:
        for step in steps:
            step(act)
        her = Participant.objects.get(study_id=study_id)
        participants.judge_randomization(act, her, her.standing, confirmed=confirmed)

    for each in line.carries:
        each.store = None
    line.store = store


def linked(her: Participant, earlier: str) -> tuple[Site, Participant | None]:
    """Her site and her earlier self, as they are stored by the time that she is."""
    site = Site.objects.filter(code=her.site.code).first()
    before = Participant.objects.filter(study_id=earlier).first() if earlier else None
    if site is None or (earlier and before is None):
        raise Declined("Her site, or the participant that she was screened as, is not stored.")
    return site, before


def plan_change(
    line: Line, incoming: Incoming, casebook: Casebook, user: Account, lock: str
) -> None:
    """If the change is planned, the casebook's participant has the new facts afterwards."""
    her, values = casebook.participant, incoming.values
    line.refuse_unknown(incoming, values, _KNOWN)
    before = her.screened_before_as.study_id if her.screened_before_as else "blank"
    fixed = (
        ("trial", _trial, her.trial, "A data manager corrects it on her page."),
        ("site", str, her.site.code, "A data manager transfers her on her page."),
        (EARLIER, read_study_id, before, "It is set only when she is enrolled."),
    )
    for key, reader, stored, advice in fixed:
        if (given := line.read(incoming, key, reader, values.get(key))) not in (None, stored):
            said = f"{key}: the file says {given}, but it is stored as {stored}. {advice}"
            line.refuse(said, incoming.place_of(key))
    old = her.facts
    facts = _read_facts(line, incoming, old)
    if line.refused or facts == old:
        return
    randomizes = facts.randomized not in (None, old.randomized)
    if lock or (randomizes and not visibility.sees_standing(user, her)):
        line.refuse(lock or "Her eligibility is hidden from you, so you cannot randomize her.")
        return
    line.compare(incoming, _shown(old), _shown(facts))
    if facts.discharge_medications:  # A list that is emptied has been counted, as one value.
        line.erased += max(0, len(old.discharge_medications) - len(facts.discharge_medications))
    her.facts = facts
    if participants.changes_randomization(old, facts):
        line.needs_reason = True
        line.note(
            "Changing a date of randomization needs a reason.", incoming.place_of("randomized")
        )
    set_facts = partial(participants.set_facts, based_on=old, forms_follow=True)
    line.plan(lambda act: set_facts(act, her, facts), new=False)
