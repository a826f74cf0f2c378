"""The drug names are reviewed for a deposit. The other free texts are left for the manager."""

from datetime import datetime

from uitn.audit.trail import Act
from uitn.crf.catalogue import Trial
from uitn.demo.network import VIA, Network
from uitn.deposits import reviewing
from uitn.deposits.cuts import cut_of
from uitn.deposits.models import Decision
from uitn.deposits.telltales import Telltales


def review_drug_names(study: Network, at: datetime) -> None:
    act, telltales = Act(study.manager, via=VIA, at=at), Telltales()
    for each in reviewing.free_texts(cut_of(study.manager, Trial.SISTER.value)):
        named = any(place.endswith((".name", ".strength")) for place in each.places)
        if named and not each.warning(telltales):
            reviewing.decide(act, each.text, Decision.KEEP, telltales=telltales)
