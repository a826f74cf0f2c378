"""What a query that is on no form can be about: a missing form, or a participant's detail."""

from typing import Any

from uitn.crf import catalogue
from uitn.crf.facts import FACT_ITEMS, MEDICATIONS, read_fact
from uitn.records.states import Status
from uitn.registry.models import Participant

FACTS = {key: item.label for key, item in FACT_ITEMS.items()}
FACTS[MEDICATIONS] = "Discharge medications"


def place_of(topic: str) -> str:
    return f"Participant details: {FACTS[topic]}" if topic in FACTS else f"Missing {topic}"


def topics_of(participant: Participant) -> list[str]:
    """A form that can be repeated may be missing although a copy is keyed."""
    keyed = set(participant.records.exclude(status=Status.VOIDED).values_list("form", flat=True))
    specs = catalogue.forms_of(participant.trial)
    return [*(spec.code for spec in specs if spec.repeat_key or spec.code not in keyed), *FACTS]


def fact_shown(key: str, canonical: Any) -> str:
    if canonical is None:
        return "blank"
    if key == MEDICATIONS:
        return ", ".join(f"{each['name']} ({each['kind']})" for each in canonical)
    return FACT_ITEMS[key].show(read_fact(key, canonical))


def now_reads(participant: Participant, topic: str) -> str:
    if topic in FACTS:
        return fact_shown(topic, participant.facts.as_data().get(topic))
    if participant.not_done.filter(form=topic, withdrawn_at=None).exists():
        return "marked as not done"
    copies = participant.records.filter(form=topic).exclude(status=Status.VOIDED).count()
    return f"{copies} keyed" if copies else "not keyed"
