"""The forms described in words, as plain data for the manual and the codebook."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass, replace

from uitn.crf import kinds
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import MISSING, STRUCK
from uitn.crf.conditions import Condition
from uitn.crf.items import Certified, Group, Item, Member, Segment
from uitn.crf.rules import Rule
from uitn.crf.settings import Values, said_of
from uitn.crf.wording import Wording

# How a rule's docstring marks a decision that the guides do not make.
RULING = "Ruling:"

KIND_NAMES = {
    "id": "study ID",
    "approximate": "approximate date",
    "ml": "milliliters",
}


@dataclass(frozen=True)
class Code:
    value: str
    meaning: str


@dataclass(frozen=True)
class ItemEntry:
    """An item, or a repeating segment, whose kind is "rows"."""

    number: str
    key: str  # its path without row numbers
    label: str
    kind: str
    asked: str  # empty if always
    required: str
    codes: tuple[Code, ...] = ()
    special: tuple[Code, ...] = ()
    certification: str = ""
    provisional: bool = False
    ruling: str = ""


@dataclass(frozen=True)
class SectionEntry:
    letter: str
    title: str
    items: list[ItemEntry]


@dataclass(frozen=True)
class RuleEntry:
    name: str
    severity: str
    description: str
    title: str = ""


@dataclass(frozen=True)
class FormEntry:
    code: str
    title: str
    trial: str
    repeatable: bool
    activity: list[str]  # item numbers; the first that is answered dates the activity
    verdict: str
    sections: list[SectionEntry]
    rules: list[RuleEntry]  # its own, without those of every form


def kind_name(kind: kinds.Kind) -> str:
    return KIND_NAMES.get(kind.name, kind.name)


def describe_rule(rule: Rule) -> RuleEntry:
    return RuleEntry(rule.name, rule.severity.value, rule.description, rule.title or rule.name)


def describe_form(
    spec: FormSpec, wording: Wording | None = None, settings: Values | None = None
) -> FormEntry:
    layout = spec.layout(wording)
    verdict = inspect.getdoc(spec.verdict) if spec.verdict else None
    return FormEntry(
        code=spec.code,
        title=spec.title,
        trial=spec.trial.value,
        repeatable=bool(spec.repeat_key),
        activity=[layout.root.item(name).number for name in spec.activity],
        verdict=" ".join((verdict or "").split()),
        sections=[
            SectionEntry(each.letter, each.title, list(_entries(layout.root, each.members)))
            for each in layout.sections
        ],
        rules=[
            describe_rule(
                replace(rule, description=rule.description + said_of(rule.name, settings or {}))
            )
            for rule in spec.rules
        ],
    )


def _entries(group: Group, members: list[Member]) -> Iterator[ItemEntry]:
    for member in members:
        if isinstance(member, Item):
            yield _item(group, member)
        else:
            yield _segment(group, member)
            yield from _entries(member.group, member.group.members)


def _asked(group: Group, member: Member) -> str:
    return member.asked.describe(group) if member.asked else ""


def _segment(group: Group, segment: Segment) -> ItemEntry:
    return ItemEntry(
        number=segment.number,
        key=group.pattern + segment.key,
        label=segment.label,
        kind="rows",
        asked=_asked(group, segment),
        required=f"{'1 to' if segment.required else 'up to'} {segment.most} rows",
    )


def _item(group: Group, item: Item) -> ItemEntry:
    return ItemEntry(
        number=item.number,
        key=group.pattern + item.key,
        label=item.label,
        kind=kind_name(item.kind),
        asked=_asked(group, item),
        required=_required(group, item),
        codes=tuple(Code(str(code), label) for code, label in item.kind.codes.items()),
        special=tuple(_special_codes(group, item)),
        certification=_certification(group, item.certified) if item.certified else "",
        provisional=item.provisional,
        ruling=item.ruling,
    )


def _required(group: Group, item: Item) -> str:
    if item.identifying:
        return "identifies the form"
    if item.blank_means is not None:
        return f"blank means {item.show(item.blank_means)}"
    if isinstance(item.required, Condition):
        return f"when {item.required.describe(group)}"
    return "yes" if item.required else "no"


def _special_codes(group: Group, item: Item) -> Iterator[Code]:
    for code in item.special:
        meaning = item.meaning(code)
        if code == MISSING and item.missing_warns:
            meaning += ", with a warning"
        elif code == STRUCK and item.struck:
            meaning += f", when {item.struck.describe(group)}"
        yield Code(item.show(code), meaning)


def _certification(group: Group, needs: Certified) -> str:
    day = group.item(needs.on).number
    return f"{needs.skill.label} on the date in {day}; without it, {needs.severity.value}."
