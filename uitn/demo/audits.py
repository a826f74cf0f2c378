"""A sample at each site, mostly marked. At the practice site, some is left for the monitor."""

from datetime import datetime

from uitn.audit.trail import Act
from uitn.crf import kinds
from uitn.crf.items import Item
from uitn.demo.network import VIA, Network
from uitn.monitoring import marking, sampling
from uitn.monitoring.models import Sample
from uitn.monitoring.visibility import to_audit
from uitn.records import storage
from uitn.records.models import Record
from uitn.records.states import FINISHED
from uitn.records.visibility import visible_records
from uitn.registry.models import Account

_SIZE, _LEFT = 6, 3


def _a_slip(record: Record) -> dict[str, str]:
    for name, target in reversed(marking.targets_of(storage.load(record)).items()):
        item = target.answers.group.by_key[target.key]
        if isinstance(item, Item) and item.kind is kinds.DATE and target.answers.shown(item.name):
            return {name: "the day before."}
    return {}


def audit(study: Network, at: datetime) -> None:
    monitor = Account.objects.get(username="monitor")
    for number, team in enumerate(study.teams):
        user = study.manager if number else monitor
        if not visible_records(user).filter(participant__site=team.site, status__in=FINISHED):
            continue
        act = Act(user, via=VIA, at=at)
        sample = sampling.draw(act, Sample(site=team.site, size=_SIZE, seed=number + 1))
        drawn = list(to_audit(user).filter(sample=sample))
        for place, each in enumerate(drawn if number else drawn[:-_LEFT]):
            differing = _a_slip(each.record) if place == 0 and number % 2 else {}
            marking.mark(act, each.record, differing, each.record.version, 0)
