"""A participant's and the registry's values, as the trail holds them, in words for the screen."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from uitn.audit.models import Change
from uitn.crf.dates import show_date
from uitn.crf.facts import FACT_ITEMS, MEDICATION_KINDS, MEDICATIONS
from uitn.crf.staff import Skill
from uitn.registry.models import Certification
from uitn.web.words import worded

CERTIFICATION_DATES = ("first_day", "last_day", "withdrawn_from")
LABELS = {
    "study_id": "Study ID",
    "trial": "Trial",
    "site": "Site",
    "screened_before_as": "Earlier study ID",
    "standing": "Eligibility",
    MEDICATIONS: "Discharge medications",
} | {key: item.label for key, item in FACT_ITEMS.items()}


def _shown(key: str, value: Any) -> str:
    if value is None:
        return ""
    if key == MEDICATIONS:
        return "\n".join(f"{m['name']} ({MEDICATION_KINDS[m['kind']].lower()})" for m in value)
    item = FACT_ITEMS.get(key)
    return item.meaning(value) or item.show(value) if item else worded(str(value))


def values_shown(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(LABELS[key], _shown(key, value)) for key, value in values.items()]


def changes_shown(changes: Iterable[Change]) -> list[tuple[str, str, str]]:
    """Each as a label, the old value and the new."""
    return [
        (LABELS.get(each.key, each.key), _shown(each.key, each.old), _shown(each.key, each.new))
        for each in changes
    ]


def registry_changes_shown(changes: list[Change]) -> Iterator[tuple[str, str, str]]:
    for change in changes:
        # The entry's subject names the person; and a role that she never had is no news.
        if change.key != Certification.staff.field.name and (change.old or change.new):
            label = worded(change.key).removeprefix("is_").replace("_", " ").capitalize()
            yield label, _plain(change.key, change.old), _plain(change.key, change.new)


def _plain(key: str, value: object) -> str:
    if value is None:
        return ""
    if key == "why":
        return worded(str(value))
    if key == "state":
        return worded(str(value)).capitalize()
    if isinstance(value, list):
        return ", ".join(_plain("", each) for each in value)
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_plain(name, each)}" for name, each in value.items())
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if key in (*CERTIFICATION_DATES, "leaving_date", "due"):
        return show_date(str(value))
    return Skill(str(value)).label if key == "skill" else str(value)
