"""A freeze from some weeks back, so that there are changes to list."""

from datetime import datetime, timedelta

from uitn.audit.trail import Act
from uitn.crf.catalogue import Trial
from uitn.demo.network import VIA, Network, Scene
from uitn.freezes import making
from uitn.records.visibility import visible_records

_AGE = timedelta(weeks=3)
_TRIAL = Trial.BE_DRI.value  # One trial, so that the demo starts sooner.


def scene(study: Network, evening: datetime) -> Scene:
    def freeze(at: datetime) -> None:
        if visible_records(study.manager).filter(participant__trial=_TRIAL).exists():
            making.make(Act(study.manager, via=VIA), "DSMB meeting", _TRIAL, at=at)

    return evening - _AGE, freeze
