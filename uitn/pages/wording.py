"""A participant's values, as the trail and documents hold them, in words for the screen."""

from collections.abc import Iterable, Mapping
from typing import Any

from uitn.audit.models import Change
from uitn.crf.facts import FACT_ITEMS, MEDICATION_KINDS, MEDICATIONS

LABELS = {
    "study_id": "Study ID",
    "trial": "Trial",
    "site": "Site",
    "screened_before_as": "Earlier study ID",
    "standing": "Standing",
    MEDICATIONS: "Discharge medications",
} | {key: item.label for key, item in FACT_ITEMS.items()}


def _shown(key: str, value: Any) -> str:
    if value is None:
        return ""
    if key == MEDICATIONS:
        return "\n".join(f"{m['name']} ({MEDICATION_KINDS[m['kind']].lower()})" for m in value)
    return FACT_ITEMS[key].show(value) if key in FACT_ITEMS else str(value)


def values_shown(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(LABELS[key], _shown(key, value)) for key, value in values.items()]


def changes_shown(changes: Iterable[Change]) -> list[tuple[str, str, str]]:
    """Each as a label, the old value and the new."""
    return [
        (LABELS.get(each.key, each.key), _shown(each.key, each.old), _shown(each.key, each.new))
        for each in changes
    ]
