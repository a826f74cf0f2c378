"""A form from its declarations: blank to fill in by hand, or annotated with an export's names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import IO, Any

from reportlab.platypus import Flowable, KeepTogether, PageBreak, Paragraph

from uitn.casebooks import pages
from uitn.casebooks.pages import BODY, SMALL, SPACED, bold, heading, table
from uitn.casebooks.papers import LETTER
from uitn.crf import kinds
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import MEANINGS
from uitn.crf.conditions import Condition
from uitn.crf.items import Group, Item, Member, Segment, printed_number
from uitn.crf.numbering import on_paper
from uitn.exporting.codebook import Chapter, chapters
from uitn.exporting.layout import Table, form_tables
from uitn.printing.lettering import ACCENT, MUTED, WASH, markup, muted
from uitn.records.wordings import in_force

_HANDWRITING = 18  # the height of a line to write on
_DATE = "____ / ____ / ________"
_SPACES = {
    kinds.STUDY_ID.name: "Put an ID label at the top of each page.",
    kinds.DATE.name: f"{_DATE} {muted(kinds.DATE.hint)}",
    kinds.APPROXIMATE_DATE.name: f"{_DATE} {muted(kinds.APPROXIMATE_DATE.hint)}",
    kinds.TIME.name: "____ : ____ &nbsp; AM &nbsp; PM",
    kinds.INITIALS.name: "____ ____ ____",
    kinds.TEXT.name: "<br/><br/>",
}
_BLANK = (
    "Circle one code for each coded item. If a table has too few rows, go on with a second copy of"
    " its page. Key this form when the system is back."
)
_ANNOTATED = (
    "Beside each item are its table and column in an export, its name in SAS where that differs,"
    " and what the column holds. The codebook also has the columns that are not items."
)


def _codes(item: Item) -> list[str]:
    """Each stays on one line."""
    listed = (
        f"{bold(str(code))} {markup(label)}".strip() for code, label in item.kind.codes.items()
    )
    return [each.replace("</b> ", "</b>&nbsp;") for each in listed]


def _special(item: Item) -> list[str]:
    return [markup(f"{item.show(code)} {MEANINGS[code]}") for code in item.special]


def _space(item: Item) -> str:
    if item.kind.codes:
        return " &nbsp; &nbsp; ".join(_codes(item))
    if item.kind.name == "visit":
        return bold(item.show(item.blank_means))
    return _SPACES.get(item.kind.name, f"__________ {item.kind.unit}")


def _only_if(asked: Condition | None, group: Group, said: Condition | None = None) -> str:
    """Without what its section has said already."""
    words = asked.describe(group) if asked else ""
    words = words.removeprefix(said.describe(group)).removeprefix(" and ") if said else words
    return words and f"Only if {words}."


@dataclass(frozen=True)
class _Form:
    width: float
    book: dict[str, Chapter]  # by its group's pattern; empty unless the form is annotated

    def _notes(self, member: Member, group: Group, day: str, said: Condition | None) -> str:
        notes = [on_paper(_only_if(member.asked, group, said), day), member.help]
        if isinstance(member, Item) and member.provisional:
            notes.append("Provisional wording.")
        return markup(" ".join(notes))

    def _annotation(self, item: Item, group: Group) -> str:
        chapter = self.book[group.pattern]
        entry = next(e for e in chapter.entries if e.column.item and e.column.item.key == item.key)
        name = bold(f"{chapter.table.name}.{entry.column.name}")
        differs = entry.short_name.lower() != entry.column.name.lower()
        sas = muted(f"SAS: {entry.short_name}") if differs else ""
        codes = [*_codes(item)] or [markup(entry.holds)]
        codes += [markup(f"{each.value} {each.label}") for each in entry.codes if each.special]
        return f'<font color="{ACCENT.hexval()}">{name}</font> {sas}<br/>{"; ".join(codes)}'

    def _items(
        self, items: Sequence[Item], group: Group, day: str, said: Condition | None
    ) -> Flowable:
        rows = []
        for item in items:
            notes = self._notes(item, group, day, said)
            label = f"{markup(item.label)}<br/>{muted(notes)}" if notes else markup(item.label)
            if item.lead:
                label = f"{bold(item.lead)}<br/>{label}"
            if self.book:
                answer = self._annotation(item, group)
            else:
                answer = f"{_space(item)} &nbsp; {muted('; '.join(_special(item)))}"
            cells = bold(on_paper(printed_number(item), day)), label, answer
            rows.append([Paragraph(cell, BODY) for cell in cells])
        pad = 2 if self.book or day else 5
        padding = [(f"{side}PADDING", (0, 0), (-1, -1), pad) for side in ("TOP", "BOTTOM")]
        return table(rows, [58, self.width * 0.5 - 58, self.width * 0.5], *padding)

    def _grid(self, segment: Segment, day: str) -> Flowable:
        items = segment.group.items
        heads: list[Any] = [""]
        for item in items:
            name = f"{bold(on_paper(printed_number(item), day))} {markup(item.label)}"
            unit = "With AM or PM" if item.kind is kinds.TIME else item.kind.unit
            hint = "; ".join([*(_codes(item) or filter(None, [unit])), *_special(item)])
            heads.append(Paragraph(f"{name}<br/>{hint}", SMALL))
        worded = any(item.kind is kinds.TEXT for item in items)
        count = min(segment.most, 4 if worded else 18 if day else 14)
        shares = [2 if item.kind is kinds.TEXT else 1 for item in items]
        return table(
            [heads, *([str(n), *[""] * len(items)] for n in range(1, count + 1))],
            [16, *((self.width - 16) * share / sum(shares) for share in shares)],
            ("GRID", (0, 0), (-1, -1), 0.4, MUTED),
            ("BACKGROUND", (0, 0), (-1, 0), WASH),
            rowHeights=[None, *[_HANDWRITING * (1.5 if worded else 1)] * count],
            repeatRows=1,
            spaceAfter=4,
        )

    def _segment(
        self, segment: Segment, group: Group, day: str, said: Condition | None
    ) -> Iterator[Flowable]:
        inner, notes = segment.group, self._notes(segment, group, day, said)
        if self.book:
            of = self.book[inner.pattern].table
            notes += markup(
                f" Table {of.name} has a row for each {segment.row_label},"
                f" told apart by {', '.join(of.key)}."
            )
            if inner.segments:
                day = f"{segment.row_label.capitalize()} 1"
                notes += f" The numbers are those of {day.lower()}."
        title = f"{bold(on_paper(segment.number, day))} {bold(segment.label)} {muted(notes)}"
        if self.book:
            yield from (Paragraph(title, SPACED), *self.members(inner.members, inner, day))
        elif inner.segments:
            yield Paragraph(f"{title} {muted(f'Each {segment.row_label} has a page.')}", SPACED)
            for position in range(1, segment.most + 1):
                name = f"{segment.row_label.capitalize()} {position}"
                yield from (
                    PageBreak(),
                    *heading(name, 2),
                    *self.members(inner.members, inner, name),
                )
            yield PageBreak()
        else:
            yield KeepTogether([Paragraph(title, SPACED), self._grid(segment, day)])

    def members(
        self, members: Sequence[Member], group: Group, day: str = "", said: Condition | None = None
    ) -> Iterator[Flowable]:
        for _, alike in groupby(members, type):
            run = list(alike)
            if items := [each for each in run if isinstance(each, Item)]:
                yield self._items(items, group, day, said)
            for segment in (each for each in run if isinstance(each, Segment)):
                yield from self._segment(segment, group, day, said)


def write_form(
    spec: FormSpec,
    file: Path | IO[bytes],
    *,
    annotated: bool = False,
    paper: str = LETTER,
    tables: Sequence[Table] = (),
) -> None:
    """In the wording that is in force. It holds no data, and not the day on which it was made.

    Given a deposit's `tables`, it describes those, and leaves out the wording's name.
    """
    wording = in_force(spec)
    layout = spec.layout(wording)
    book = chapters(tables or form_tables(spec, current=wording)) if annotated else ()
    form = _Form(pages.width_of(paper), {c.table.group.pattern: c for c in book if c.table.group})
    title = f"{spec.code}: {spec.title}"
    story = [*heading(title, 0), Paragraph(_ANNOTATED if annotated else _BLANK, BODY)]
    for section in layout.sections:
        story += heading(f"Section {section.letter}: {section.title}", 1, room=90)
        if notes := f"{_only_if(section.asked, layout.root)} {section.help}".strip():
            story.append(Paragraph(markup(notes), SPACED))
        story += form.members(section.members, layout.root, said=section.asked)
    kind = "Annotated form" if annotated else "Blank form"
    foot = " · ".join(filter(None, ("UITN DMS", kind, "" if tables else layout.wording_name)))
    pages.write(file, story, paper, f"{spec.trial} · {title}", foot, for_labels=not annotated)
