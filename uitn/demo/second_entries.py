"""Second entries in each state, with the slips that keyers make."""

from dataclasses import replace
from datetime import datetime, timedelta

from uitn.audit.trail import Act
from uitn.crf import catalogue, kinds
from uitn.crf.document import canonical_values
from uitn.crf.typed import Document
from uitn.demo.network import VIA, Network
from uitn.records import storage
from uitn.records.models import Record
from uitn.records.states import Status
from uitn.review.double_entry import choosing, settling
from uitn.review.double_entry.comparison import Comparison, Ruling, Side
from uitn.review.double_entry.models import State

_SHARE = 10
_TURN = timedelta(minutes=12)  # for one form, from being chosen to being settled
# By site: how far each of its newest forms gets, and whether its second keyer slips.
_FIRST_SITE = ((State.DIFFERING, True), (State.WAITING, False), (State.SETTLED, True))
_OTHER_SITES = (
    ((State.UNASSIGNED, False), (State.SETTLED, False)),
    ((State.SETTLED, True), (State.SETTLED, False)),
    ((State.CANCELLED, False), (State.SETTLED, False)),
)


def _keyed_again(record: Record, *, slips: bool) -> Document:
    """A slip is a date that is a day out, and the omission of a row from a long list."""
    form = storage.load(record)
    if slips:
        for item in form.group.items:
            if item.kind is kinds.DATE and (day := form.known(item.name)):
                form.stored[item.name] = day - timedelta(1)
                break
        lists = [rows for row in form.walk() if row.parent for rows in row.children.values()]
        if longest := max(lists, key=len, default=None):
            longest.pop(len(longest) // 2)
    return canonical_values(form)


def _play(act: Act, record: Record, state: State, *, slips: bool) -> None:
    keyer = None
    if state not in (State.UNASSIGNED, State.CANCELLED):
        keyer = choosing.keyers_for(record).order_by("is_data_manager", "username").first()
    entry = choosing.choose(act, record, keyer)
    later = replace(act, at=act.at + _TURN)
    if state == State.CANCELLED:
        choosing.cancel(replace(later, reason="The paper has gone to the archive."), entry)
    elif keyer and state != State.WAITING:
        keying = replace(act, user=keyer, at=act.at + _TURN * 3 / 4)
        entry = settling.key_again(keying, entry, _keyed_again(record, slips=slips))
        if entry.state != state and entry.state == State.DIFFERING:
            rulings = dict.fromkeys(Comparison(entry).differences, Ruling(Side.FIRST))
            settling.settle(replace(later, reason="Compared with the paper."), entry, rulings)


def key_twice(study: Network, at: datetime) -> None:
    act = Act(study.manager, via=VIA, at=at)
    for team, script in zip(study.teams, (_FIRST_SITE, *_OTHER_SITES), strict=True):
        complete = Record.objects.filter(participant__site=team.site, status=Status.COMPLETE)
        records = list(complete.order_by("-created_at"))
        for state, slips in script:
            # A diary shows best how rows are paired; the demo's own coordinator keys blind.
            if state == State.DIFFERING:
                records.sort(key=lambda each: each.invalid or not each.spec.repeat_key)
            elif state == State.WAITING:
                records.sort(
                    key=lambda each: (each.created_by == team.coordinators[0], not each.only_copy)
                )
            if records:
                record = records[0]
                records = [each for each in records if each.participant_id != record.participant_id]
                _play(act, record, state, slips=slips)
                act = replace(act, at=act.at + _TURN)
    plan = replace(act, reason="As the data management plan says.")
    choosing.set_shares(plan, dict.fromkeys(catalogue.forms, _SHARE))
