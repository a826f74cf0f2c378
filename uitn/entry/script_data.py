"""What the page's script is told: a form's skips as data, and the result of a live check."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from uitn.crf.conditions import Condition
from uitn.crf.items import Group, Item, Member, printed_number
from uitn.crf.kinds import TEXT, TIME
from uitn.crf.numbering import awaiting_day
from uitn.entry.notes import Assessment

_TIME_HINT = f"{TIME.hint} for 7:25 AM"


def _condition(condition: Condition | None, group: Group) -> dict[str, Any] | None:
    return condition.as_data(group) if condition else None


def _member(member: Member, group: Group) -> dict[str, Any]:
    data: dict[str, Any] = {
        "key": member.key,
        "number": awaiting_day(printed_number(member), group.pattern),
        "label": member.label,
        "help": member.help,
        "asked": _condition(member.asked, group),
    }
    if not isinstance(member, Item):
        rows = group_data(member.group)
        return data | {"rows": rows, "rowLabel": member.row_label, "most": member.most}
    special = {member.show(code): member.meaning(code) for code in member.special}
    return data | {
        "kind": member.kind.name,
        "optional": member.required is False,
        "hint": _TIME_HINT if member.kind.name == TIME.name else member.kind.hint,
        "guidance": member.guidance.splitlines(),
        "provisional": member.provisional,
        "unit": member.kind.unit,
        "codes": member.kind.codes,
        "special": special,
        "struck": _condition(member.struck, group),
        "strikeIsBlank": member.strike_is_blank,
        "blankIsCode": member.blank_means is not None,
        "offer": group.gate(member.offered_from).key if member.offered_from else None,
        "missingWhenSkipped": member.missing_when_skipped,
    }


@cache
def group_data(group: Group) -> list[dict[str, Any]]:
    return [_member(member, group) for member in group.members]


def respellings(assessment: Assessment, typed: Mapping[str, str]) -> dict[str, str]:
    """How each value was read, where that is not how it was typed."""
    read = {}
    for answers in assessment.answers.walk():
        prefix, stored = answers.prefix, answers.stored
        for item in answers.group.items:
            text, value = typed.get(prefix + item.key), stored.get(item.name)
            if text and value is not None and item.kind is not TEXT and item.show(value) != text:
                read[prefix + item.key] = item.show(value)
    return read


def check_data(assessment: Assessment) -> dict[str, Any]:
    return {
        "findings": [note.as_data() for note in assessment.notes],
        "namesakes": {key: each.as_data() for key, each in assessment.namesakes.items()},
        "asides": assessment.asides,
        "summary": assessment.summary,
    }
