"""Act out the participants' stories through the write path, in the order of the calendar."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import partial

from django.utils import timezone

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.catalogue import Trial
from uitn.crf.samples import Deed, Happening
from uitn.demo import audits, casting, checks, deposits, freezes, network, queries, scans, sealing
from uitn.demo.casting import Part
from uitn.demo.her_diary import abstract_if_plain
from uitn.demo.network import VIA, Network, Scene
from uitn.demo.second_entries import key_twice
from uitn.records import actions, not_done, participants
from uitn.records.registering import register
from uitn.records.saving import Saved, save_form
from uitn.registry.models import Account, Participant

_WITHDRAWN_DAYS_AGO = 90
_ABSTRACTED_ONE_IN = 3


def _at(day: date, hour: int, minutes: int = 0) -> datetime:
    return timezone.make_aware(datetime.combine(day, time(hour)) + timedelta(minutes=minutes))


@dataclass
class _Player:
    part: Part
    manager: Account
    participant: Participant = field(init=False)
    last: Saved = field(init=False)

    def scenes(self, today: date) -> Iterator[Scene]:
        minutes = self.part.story.random.randrange(6 * 60)
        yield _at(self.part.enrolled_on, 8, minutes), self.enrol
        for happening in self.part.story.happenings:
            minutes += self.part.story.random.randint(3, 15)
            if happening.day < today:
                yield _at(happening.day, 8, minutes), partial(self.play, happening)

    def act(self, at: datetime, reason: str = "") -> Act:
        keyer = self.part.story.random.choice(self.part.team.coordinators)
        return Act(keyer, reason, VIA, at)

    def enrol(self, at: datetime) -> None:
        part = self.part
        self.participant = participants.enrol(
            self.act(at), part.story.study_id, part.trial, part.team.site
        )

    def play(self, happening: Happening, at: datetime) -> None:
        act, spec = self.act(at, happening.reason), catalogue.forms[happening.form]
        save = partial(save_form, participant=self.participant, spec=spec, complete=True)
        match happening.deed:
            case Deed.KEY:
                keying, document = replace(act, reason=""), happening.document
                by_lines = int(self.participant.study_id) % _ABSTRACTED_ONE_IN == 0
                saved = by_lines and abstract_if_plain(keying, self.participant, spec, document)
                self.last = saved or save(keying, document=document)
                if happening.reason:
                    self.accept(act)
            case Deed.LEARN:
                participants.set_facts(act, self.participant, happening.facts)
            case Deed.MISS:
                not_done.mark_not_done(act, self.participant, spec)
            case Deed.CORRECT:
                named = {"id": str(self.last.record.pk), "version": self.last.record.version}
                self.last = save(act, document=happening.document | {"record": named})
            case Deed.WAIVE:
                self.accept(replace(act, user=self.manager))
            case Deed.VOID:
                actions.void_form(replace(act, user=self.manager), self.last.record)

    def accept(self, act: Act) -> None:
        for finding in self.last.blocking:
            actions.accept_finding(act, finding)
        actions.complete_form(replace(act, reason=""), self.last.record)


def fill(size: int, password: str) -> None:
    """All or nothing: an interrupted fill leaves the database empty."""
    today = timezone.localdate()
    opening = _at(today - timedelta(casting.LONGEST_STORY + 7), 9)
    with trail.writing():
        study = network.found(Act(None, via=VIA, at=opening), password, today)
        players = [_Player(part, study.manager) for part in casting.cast(study, size, today)]
        scenes = [scene for player in players for scene in player.scenes(today)]
        evening = _at(today - timedelta(1), 17)
        scenes += [*queries.scenes(study, evening), freezes.scene(study, evening)]
        for at, play in sorted(scenes, key=lambda scene: scene[0]):
            play(at)
        _enrol_for_practice(study, evening)
        study.to_withdraw.withdrawn_from = today - timedelta(_WITHDRAWN_DAYS_AGO)
        reason = "The refresher course was not taken in time."
        register(Act(study.admin, reason, VIA, evening), study.to_withdraw)
        checks.switch_on(study, evening + timedelta(minutes=5))
        key_twice(study, evening + timedelta(minutes=10))
        scans.attach_some(study, evening + timedelta(hours=2))
        audits.audit(study, evening + timedelta(hours=2))
        deposits.review_drug_names(study, evening + timedelta(hours=2))
        sealing.seal(study, evening + timedelta(hours=2))


def _enrol_for_practice(study: Network, at: datetime) -> None:
    team = study.teams[0]
    act = Act(team.coordinators[0], via=VIA, at=at)
    for trial in Trial.values:
        for number in range(1, casting.PRACTICE_PARTICIPANTS + 1):
            participants.enrol(act, casting.study_id(trial, number), trial, team.site)
