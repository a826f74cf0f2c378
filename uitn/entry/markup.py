"""The inputs of an entry screen, as HTML.

This is Python rather than templates because a diary has some eight hundred inputs, and a template
for each would be most of the page's time. Everything that goes in passes through `escape`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from typing import Any

from django.utils.safestring import SafeString, mark_safe

from uitn.crf import kinds
from uitn.crf.answers import Answers
from uitn.crf.facts import Facts
from uitn.crf.items import Group, Item, Member, Segment, printed_number
from uitn.crf.layout import Layout
from uitn.crf.numbering import awaiting_day, on_paper
from uitn.entry.fields import STAFF
from uitn.entry.notes import Assessment, Note
from uitn.entry.remarks import Remark, Remarks


@dataclass
class _Place:
    """The form, or one row of it, as it is drawn."""

    typed: Mapping[str, Any]
    answers: Answers | None
    prefix: str = ""
    name: str = ""  # "Day 3, event 12, ", to begin the name of each of its inputs
    notes: list[Note] = field(default_factory=list)  # those of the line being drawn
    remarks: list[tuple[str, Remark]] = field(default_factory=list)  # each with its item's number

    def text(self, key: str) -> str:
        value = self.typed.get(key)
        return value if isinstance(value, str) else ""

    def skipped(self, member: Member) -> bool:
        return self.answers is not None and self.answers.asked[member.name] is False


class Markup:
    def __init__(self, assessment: Assessment | None, facts: Facts, remarks: Remarks) -> None:
        self.remarks = remarks
        self.facts = facts
        self.namesakes = assessment.namesakes if assessment else {}
        self.asides = assessment.asides if assessment else {}
        self.answers = {a.prefix: a for a in assessment.answers.walk()} if assessment else {}
        self.notes: dict[str, list[Note]] = defaultdict(list)
        for note in assessment.notes if assessment else ():
            self.notes[note.finding.path].append(note)

    def members(self, members: Iterable[Member], typed: Mapping[str, Any]) -> SafeString:
        """Items and segments of the form itself."""
        form = _Place(typed, self.answers.get(""))
        return mark_safe(
            "".join(
                self._item(each, form) if isinstance(each, Item) else self._segment(each, form)
                for each in members
            )
        )

    def blank_rows(self, layout: Layout) -> SafeString:
        """An empty row of each segment, for the script to copy."""
        return mark_safe(
            "".join(
                f'<template data-pattern="{escape(segment.group.pattern)}">'
                f"{self._row(segment, _Place({}, None), 0, {})}</template>"
                for group in layout.root.walk()
                for segment in group.segments
            )
        )

    def _take_remarks(self, place: _Place, member: Member | None) -> bool:
        """Hold those on a member, or on the row itself, for the end of the line."""
        if not self.remarks or (place.prefix and not place.text("id")):
            return False
        found = self.remarks.get((place.text("id"), member.key if member else ""), ())
        about = on_paper(member.number, place.prefix) if member else "This row"
        place.remarks += [(about, each) for each in found]
        return bool(found)

    def _input(self, item: Item, place: _Place, naming: str) -> str:
        path, text = escape(place.prefix + item.key), escape(place.text(item.key))
        classes = f"kind-{item.kind.name}{' skipped' if place.skipped(item) else ''}"
        if notes := self.notes.get(place.prefix + item.key):
            place.notes += notes
            classes += f" is-{notes[0].state}"
            naming += ' aria-invalid="true"' if notes[0].blocks else ""
        if self._take_remarks(place, item):
            classes += " remarked"
        common = f'id="item-{path}" name="{path}" class="{classes}" {naming}'
        if item.kind is kinds.TEXT:
            return f'<textarea {common} rows="1">{text}</textarea>'
        fixed = " readonly" if item.kind.name == "visit" else ""
        value = place.answers.stored.get(item.name) if place.answers else None
        meaning = item.meaning(value) or (item.kind.unit if value is not None else "")
        return (
            f'<input {common} value="{text}"{fixed}><span class="meaning">{escape(meaning)}</span>'
        )

    def _cell(self, item: Item, place: _Place) -> str:
        number = on_paper(printed_number(item), place.prefix)
        name = escape(place.name + f"{number} {item.label}".lstrip())
        return self._input(item, place, f'aria-label="{name}"')

    def _note(self, place: _Place) -> str:
        """The findings of the line that has just been drawn."""
        said = "".join(
            f'<span class="said is-{note.state}">{escape(note.as_data()["text"])}</span> '
            for note in place.notes
        )
        place.notes = []
        return f'<div class="note">{said}</div>'

    def _aside(self, place: _Place, first: Item) -> str:
        text = self.asides and self.asides.get(place.prefix + first.key)
        return f'<div class="aside">{escape(text)}</div>' if text else ""

    def _remarks(self, place: _Place) -> str:
        """Outside the note, which the script redraws; inside the row, which the script moves."""
        remarks, place.remarks = place.remarks, []
        return "".join(
            f'<div class="remark"><a href="{escape(remark.url)}">{escape(remark.title)}</a>'
            f" · {escape(about)}: {escape(remark.text)}</div>"
            for about, remark in remarks
        )

    def _item(self, item: Item, form: _Place) -> str:
        key = escape(item.key)
        lead = f'<h3 class="lead-in">{escape(item.lead)}</h3>' if item.lead else ""
        control = self._input(item, form, f'aria-describedby="about-{key}"')
        hint = ". ".join(filter(None, (self._prompt(item), _choices(item), item.help)))
        return (
            f'{lead}<div class="item line{" skipped" if form.skipped(item) else ""}">'
            f'<label for="item-{key}">{_number(item, form)} <span>{escape(item.label)}'
            "</span></label>"
            f'<div class="answer">{control}{self._staff_choice(item)}</div>'
            f'<div class="about" id="about-{key}">{self._note(form)}'
            f'<div class="hint">{escape(hint)}</div></div>{self._remarks(form)}</div>'
        )

    def _prompt(self, item: Item) -> str:
        names = self.facts.medications(item.prompt)
        return f"Ask about what she was sent home with: {', '.join(names)}." if names else ""

    def _staff_choice(self, item: Item) -> str:
        if not item.certified:
            return ""
        namesakes = self.namesakes.get(item.key)
        people, chosen = (namesakes.people, namesakes.chosen) if namesakes else ([], "")
        options = "".join(
            f'<option value="{p.id}"{" selected" * (p.id == chosen)}>{escape(p.name)}</option>'
            for p in people
        )
        return (
            f'<select name="{STAFF}{escape(item.key)}" aria-label="{escape(item.number)}: which'
            f' person?"{"" if namesakes else " hidden"}><option value="">Which person?</option>'
            f"{options}</select>"
        )

    def _segment(self, segment: Segment, place: _Place) -> str:
        path = escape(place.prefix + segment.key)
        place.notes += self.notes.get(place.prefix + segment.key, ())
        self._take_remarks(place, segment)
        note, remarks = self._note(place), self._remarks(place)
        rows = "".join(
            self._row(segment, place, position, typed)
            for position, typed in enumerate(rows_to_show(segment, place.typed), 1)
        )
        if segment.group.segments:
            body = f'<div class="rows">{rows}</div>'
        else:
            heads = _heads(segment, place)
            body = f'<table class="grid">{heads}<tbody class="rows">{rows}</tbody></table>'
        more = f"a {escape(segment.row_label)}" if segment.group.segments else "rows"
        heading = "h4" if place.prefix else "h3"
        return (
            f'<div class="segment{" skipped" if place.skipped(segment) else ""}" id="item-{path}">'
            f'<div class="segment-head line"><{heading}>{_number(segment, place)}'
            f" {escape(segment.label)}"
            f'</{heading}><div class="about">{note}<div class="hint">{escape(segment.help)}</div>'
            f'</div></div>{remarks}{body}<button class="add-rows btn btn-plain btn-sm"'
            f' name="_action" value="add:{path}">Add {more}</button></div>'
        )

    def _row(self, segment: Segment, above: _Place, position: int, typed: Mapping[str, Any]) -> str:
        prefix = f"{above.prefix}{segment.key}.{position}."
        name = f"{above.name}{segment.row_label} {position}"
        name = name[0].upper() + name[1:]
        row = _Place(typed, self.answers.get(prefix), prefix, f"{name}, ")
        self._take_remarks(row, None)
        tools = (
            f'<input type="hidden" name="{escape(prefix)}id" value="{escape(row.text("id"))}">'
            f'<button class="remove" name="_action" value="remove:{escape(prefix[:-1])}"'
            f' aria-label="Remove {escape(name)}">×</button>'
        )
        if segment.group.segments:
            return (
                '<div class="block"><div class="block-head">'
                f"<h3>{escape(segment.row_label.title())}"
                f' <span class="position">{position}</span></h3>{tools}</div>'
                f"{''.join(self._block(segment.group, row))}</div>"
            )
        cells = "".join(f"<td>{self._cell(item, row)}</td>" for item in segment.group.items)
        return (
            f'<tr class="line"><th scope="row" class="position">{position}</th>{cells}'
            f"<td>{self._note(row)}{self._aside(row, segment.group.items[0])}"
            f"{self._remarks(row)}</td><td>{tools}</td></tr>"
        )

    def _block(self, group: Group, row: _Place) -> Iterator[str]:
        for _, run in groupby(group.members, key=type):
            members = list(run)
            items = [member for member in members if isinstance(member, Item)]
            if items:
                cells = "".join(
                    f'<label class="{"opens" if item.lead else ""}"><span>{_number(item, row)}'
                    f" {escape(item.label)}</span><span>{self._cell(item, row)}</span></label>"
                    for item in items
                )
                said = self._note(row) + self._aside(row, items[0]) + self._remarks(row)
                yield f'<div class="strip line">{cells}{said}</div>'
            yield from (self._segment(m, row) for m in members if isinstance(m, Segment))


def rows_to_show(segment: Segment, typed: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
    """The typed rows, and a blank one after them while there is room."""
    rows = typed.get(segment.key)
    rows = rows if isinstance(rows, list) else []
    ends_blank = bool(rows) and _blank(rows[-1])
    return rows if ends_blank or len(rows) >= segment.most else [*rows, {}]


def _blank(row: Mapping[str, Any]) -> bool:
    values = (value for key, value in row.items() if key != "id")
    return all(all(map(_blank, v)) if isinstance(v, list) else not v for v in values)


def _number(member: Member, place: _Place) -> str:
    declared = printed_number(member).split(" (")[0]
    pattern = awaiting_day(declared, place.prefix)
    follows = f' data-number="{escape(pattern)}"' if pattern != declared else ""
    return f'<b class="number"{follows}>{escape(on_paper(declared, place.prefix))}</b>'


def _choices(item: Item) -> str:
    codes = item.kind.codes
    if not codes:
        return item.kind.hint
    if not any(codes.values()):
        return f"{min(codes)} to {max(codes)}"
    return " · ".join(f"{code}\u00a0{label}" for code, label in codes.items())


def _room_for_meaning(item: Item) -> str:
    longest = max(map(len, item.kind.codes.values()), default=0)
    return " wordy" if longest > 10 else " worded" if longest else ""


def _heads(segment: Segment, place: _Place) -> str:
    columns = "".join(
        f'<th scope="col" class="kind-{item.kind.name}{_room_for_meaning(item)}">'
        f"{_number(item, place)} {escape(item.label)}</th>"
        for item in segment.group.items
    )
    return (
        f'<thead><tr><th scope="col" class="position">Row</th>{columns}'
        '<th scope="col"><span class="visually-hidden">Findings</span></th>'
        '<th scope="col" class="tools"><span class="visually-hidden">Remove</span></th>'
        "</tr></thead>"
    )
