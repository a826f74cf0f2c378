"""The codebook: every column of an export in words, as a page and as tables for programs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from shutil import copyfile
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from uitn.checks import stored
from uitn.crf import catalogue
from uitn.crf.checking import GENERAL_RULES
from uitn.crf.manual import FormEntry, ItemEntry, describe_form, describe_rule, kind_name
from uitn.crf.numbering import AS_ON_DAY_ONE, on_paper
from uitn.crf.settings import Values
from uitn.exporting.columns import Column, Type
from uitn.exporting.layout import Table
from uitn.exporting.selection import Selection
from uitn.exporting.short_names import short_names, table_names
from uitn.exporting.variables import LETTERS, SPSS, is_number
from uitn.records import study_settings
from uitn.web.spreadsheet import csv_chunks

PAGE = "codebook.html"
COLUMNS, CODES, RULES = "codebook.csv", "codebook_codes.csv", "codebook_rules.csv"
_SCRIPTS = Path(__file__).with_name("scripts")
_STYLES = ("css/site.css", "css/codebook.css")
_HOLDS = {
    Type.WORD: "Text",
    Type.TEXT: "Free text",
    Type.PERSON: "Initials or account",
    Type.INTEGER: "Whole number",
    Type.DECIMAL: "Number",
    Type.DATE: "Date",
    Type.APPROXIMATE: "Date, or month alone",
    Type.TIME: "Clock time",
    Type.MOMENT: "Timestamp",
    Type.DAYS: "Study day",
}
_UNDECLARED = ItemEntry(number="", key="", label="", kind="", asked="", required="")


@dataclass(frozen=True)
class Code:
    value: int | str
    label: str
    special: bool = False
    letter: str = ""  # its missing value in SAS and Stata
    spss: int | str = ""
    wording: str = ""  # a digest, if the code means this only in forms of that wording


@dataclass(frozen=True)
class Entry:
    column: Column
    short_name: str
    item: ItemEntry
    codes: list[Code]  # of all wordings together
    by_wording: list[Code]  # empty unless they differ

    @property
    def holds(self) -> str:
        words = ", ".join(self.column.words) or _HOLDS.get(self.column.type, "")
        return f"{words} ({self.unit})" if self.unit else words

    @property
    def unit(self) -> str:
        if self.column.measure:
            return self.column.measure.unit
        item = self.column.item
        return kind_name(item.kind) if item and self.column.type is Type.INTEGER else ""

    @property
    def notes(self) -> str:
        if self.column.measure:
            return f"{self.column.measure.formula} Blank if it cannot be computed."
        certification = self.item.certification and f"Certification: {self.item.certification}"
        return f"{certification} {self.item.ruling and f'Ruling: {self.item.ruling}'}".strip()


@dataclass(frozen=True)
class Chapter:
    table: Table
    short_name: str
    joins_on: tuple[str, ...]
    asked: str
    entries: list[Entry]
    form: FormEntry | None  # on the form's own table

    @property
    def numbering(self) -> str:
        numbers = (entry.item.number for entry in self.entries)
        return AS_ON_DAY_ONE if any(on_paper(each, "Day 1") != each for each in numbers) else ""


def _codes(column: Column) -> Iterator[Code]:
    yield from (Code(code, label) for code, label in column.codes.items())
    for cell, meaning in column.special.items():
        letter = f".{LETTERS[meaning]}" if is_number(column) else ""
        yield Code(cell, meaning, True, letter, SPSS.missing(column)[cell])


def _entries(table: Table, items: Mapping[str, ItemEntry]) -> Iterator[Entry]:
    names = short_names(table.names)
    pattern = table.group.pattern if table.group else ""
    for column in table.columns:
        item = items.get(pattern + column.item.key) if column.item else None
        by_wording = [
            Code(code, label, wording=digest)
            for digest, version in column.versions.items()
            for code, label in version.kind.codes.items()
        ]
        yield Entry(column, names[column.name], item or _UNDECLARED, [*_codes(column)], by_wording)


def chapters(tables: Sequence[Table], settings: Values | None = None) -> Iterator[Chapter]:
    members, keys = table_names(), {table.name: table.key for table in tables}
    current = {table.spec: table.wordings[0] for table in tables if table.wordings}
    forms = {
        spec: describe_form(spec, current.get(spec), settings) for spec in catalogue.forms.values()
    }
    for table in tables:
        form = forms[table.spec] if table.spec else None
        items = {item.key: item for part in form.sections for item in part.items} if form else {}
        segment = items.get(".".join(each.key for each in table.segments), _UNDECLARED)
        yield Chapter(
            table,
            members[table.name],
            keys.get(table.parent, ()),
            segment.asked,
            list(_entries(table, items)),
            None if table.segments else form,
        )


def _with_checks(book: Iterable[Chapter]) -> Iterator[Chapter]:
    checks = stored.rules(stored.layouts())
    for chapter in book:
        if form := chapter.form:
            own = (describe_rule(rule) for rule in checks.get(form.code, ()))
            chapter = replace(chapter, form=replace(form, rules=[*form.rules, *own]))
        yield chapter


def contents(selection: Selection) -> dict[str, Any]:
    return {
        "chapters": list(_with_checks(chapters(selection.tables, study_settings.stored()))),
        "general_rules": [describe_rule(rule) for rule in GENERAL_RULES],
        "deidentified": selection.deidentify,
    }


def _column_rows(book: Sequence[Chapter]) -> Iterator[dict[str, object]]:
    for chapter in book:
        for entry in chapter.entries:
            codes = "; ".join(f"{code.value} {code.label}".strip() for code in entry.codes)
            yield {
                "table": chapter.table.name,
                "column": entry.column.name,
                "item": entry.item.number,
                "label": entry.column.label,
                "type": entry.column.type,
                "unit": entry.unit,
                "role": entry.column.role,
                "codes": codes or "; ".join(entry.column.words),
                "asked_when": entry.item.asked or chapter.asked,
                "required": entry.item.required,
                "provisional": int(entry.item.provisional),
                "notes": entry.notes,
                "sas_table": chapter.short_name,
                "sas_name": entry.short_name,
            }


def _code_rows(book: Sequence[Chapter]) -> Iterator[dict[str, object]]:
    for chapter in book:
        for entry in chapter.entries:
            for code in (*entry.codes, *entry.by_wording):
                yield {
                    "table": chapter.table.name,
                    "column": entry.column.name,
                    "code": code.value,
                    "label": code.label,
                    "special": int(code.special),
                    "sas_stata": code.letter,
                    "spss": code.spss,
                    "wording": code.wording,
                }


def _rule_rows(described: Mapping[str, Any]) -> Iterator[dict[str, object]]:
    of_forms = {each.form.code: each.form.rules for each in described["chapters"] if each.form}
    for form, rules in {"all": described["general_rules"], **of_forms}.items():
        for rule in rules:
            yield {
                "form": form,
                "rule": rule.name,
                "severity": rule.severity,
                "expects": rule.description,
                "title": rule.title,
            }


def styles() -> str:
    """For a page that is opened from a disk."""
    return "".join(Path(str(finders.find(name))).read_text("utf-8") for name in _STYLES)


def write(selection: Selection, folder: Path) -> None:
    write_book(contents(selection) | {"at": selection.at, "chosen": selection.described()}, folder)


def write_book(described: dict[str, Any], folder: Path) -> None:
    book = described["chapters"]
    tables = {COLUMNS: _column_rows(book), CODES: _code_rows(book)}
    if "general_rules" in described:
        tables[RULES] = _rule_rows(described)
    for name, found in tables.items():
        rows = list(found)
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            file.writelines(csv_chunks(list(rows[0]), (list(row.values()) for row in rows)))
    page = render_to_string("codebook/file.html", described | {"styles": styles()})
    (folder / PAGE).write_text(page, encoding="utf-8")


def write_scripts(selection: Selection, folder: Path) -> None:
    """They read the codebook, so no label is ever pasted into code."""
    for name in ("load.R", "load.py"):
        copyfile(_SCRIPTS / name, folder / name)
