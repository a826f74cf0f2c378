"""A form's layout: its models' declarations, gathered in the order of the paper."""

from dataclasses import dataclass, replace
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import models

from uitn.crf import kinds
from uitn.crf.conditions import Condition
from uitn.crf.fields import Heading, Rows, item_of
from uitn.crf.items import Group, Item, Member, Section, Segment
from uitn.crf.wording import Wording


@dataclass(frozen=True, eq=False)
class Layout:
    code: str
    wording: Wording
    root: Group
    sections: list[Section]

    @property
    def wording_name(self) -> str:
        return self.wording.name(self.code)

    @property
    def provisional(self) -> list[str]:
        """The numbers of the items whose wording has not been checked against the paper."""
        items = (item for group in self.root.walk() for item in group.items)
        return list(dict.fromkeys(item.number for item in items if item.provisional))


def build_layout(code: str, model: type[models.Model], wording: Wording) -> Layout:
    layout = Layout(code, wording, Group(model), [])
    _fill(layout, layout.root, "")
    _check_references(layout.root)
    return layout


def _declarations(model: type[models.Model]) -> list[Any]:
    markers = {
        name: value
        for base in reversed(model.__mro__)
        for name, value in vars(base).items()
        if isinstance(value, Heading | Rows)
    }
    columns = [column for column in model._meta.fields if item_of(column)]
    declared: list[Any] = [*markers.values(), *columns]
    return sorted(declared, key=lambda declaration: declaration.creation_counter)


def _fill(layout: Layout, group: Group, segment_number: str) -> None:
    section = None
    for declared in _declarations(group.model):
        if isinstance(declared, Heading):
            section = Section(declared.letter, declared.title, declared.asked, declared.help)
            layout.sections.append(section)
            continue
        member: Member
        if isinstance(declared, Rows):
            member = _segment(layout, group, declared)
        else:
            member = _item(layout, group, declared, segment_number)
        member = _reworded(member, layout.wording.entry(layout.code, group.pattern + member.key))
        if section:
            member = replace(member, asked=_both(section.asked, member.asked))
            section.members.append(member)
        group.members.append(member)


def _reworded(member: Member, entry: dict[str, Any]) -> Member:
    if not entry:
        return member
    label, hint = str(entry.get("label") or member.label), str(entry.get("help", member.help))
    member = replace(member, label=label, help=hint)
    if isinstance(member, Item) and not member.numbered:
        member = replace(member, number=label)
    if isinstance(member, Item) and member.provisional and entry.get("confirmed"):
        member = replace(member, provisional=False, confirmed=True)
    return member


def _both(outer: Condition | None, inner: Condition | None) -> Condition | None:
    return outer & inner if outer and inner else outer or inner


def _segment(layout: Layout, parent: Group, rows: Rows) -> Segment:
    relation: Any = parent.model._meta.get_field(rows.relation)
    pattern = f"{parent.pattern}{rows.key}."
    group = Group(relation.related_model, parent, relation.field.attname, pattern)
    number = rows.number or rows.key
    _fill(layout, group, number.split()[0])
    return Segment(
        key=rows.key,
        label=rows.label,
        name=rows.relation,
        row_label=rows.row_label,
        group=group,
        number=number,
        help=rows.help,
        asked=rows.asked,
        required=rows.required,
        most=rows.most,
    )


def _item(layout: Layout, group: Group, column: Any, segment_number: str) -> Item:
    item: Item = column.item
    # Rows that several segments share number their columns "{}a", "{} ii" and so on.
    number = (item.number or item.key).format(segment_number) if item.numbered else item.label
    item = replace(item, name=column.name, number=number)
    if not item.provisional:
        return item
    key = group.pattern + item.key
    codes = layout.wording.codes(layout.code, key)
    item = replace(
        item,
        label=layout.wording.label(layout.code, key) or item.label,
        kind=kinds.coded(codes) if codes else item.kind,
    )
    if not item.label or (item.kind.name == "code" and not item.kind.codes):
        raise ImproperlyConfigured(f"The wording file lacks {layout.code}.{key}.")
    return item


def _check_references(group: Group, above: Group | None = None) -> None:
    """Make a misspelt or misplaced gate fail at start-up, not when somebody keys the form."""
    for index, member in enumerate(group.members):
        earlier = Group(group.model, above, members=group.members[:index])
        try:
            conditions: list[object] = [member.asked, member.required]
            if isinstance(member, Item):
                conditions.append(member.struck)
                if member.certified:
                    group.item(member.certified.on)
            for condition in conditions:
                if isinstance(condition, Condition):
                    condition.describe(earlier)
        except KeyError as unknown:
            raise ImproperlyConfigured(
                f"{group.model.__name__}.{member.name} refers to {unknown},"
                " which is not an item or a code declared before it."
            ) from None
        if isinstance(member, Segment):
            _check_references(member.group, earlier)
