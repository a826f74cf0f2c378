"""The tables that an import takes, and which of them a sheet is."""

from collections.abc import Sequence
from dataclasses import replace

from uitn.crf import kinds
from uitn.crf.files import UnreadableFile
from uitn.crf.kinds import Kind
from uitn.crf.staff import Skill
from uitn.exporting import layout
from uitn.exporting.checks_table import CHECKS
from uitn.exporting.columns import Column, Role, Type
from uitn.exporting.layout import Table
from uitn.exporting.study_days import DAY_ZERO
from uitn.sheets.delimited import SPECIAL
from uitn.sheets.headers import Names, folded
from uitn.sheets.tables import Sheet

SITES = Table(
    "sites",
    "Sites",
    (Column("code", "Code", Type.WORD, Role.KEY), Column("name", "Name", Type.TEXT, Role.DATA)),
    ("code",),
)

STAFF = Table(
    "staff",
    "Staff, with a row for each certification",
    (
        Column("name", "Name", Type.TEXT, Role.KEY),
        Column("initials", "Initials", Type.PERSON, Role.KEY),
        Column("sites", "Codes of her sites", Type.WORD, Role.DATA),
        Column("skill", "Certification", Type.WORD, Role.DATA, words=tuple(Skill.values)),
        Column("first_day", "First day", Type.DATE, Role.DATA),
        Column("last_day", "Last day", Type.DATE, Role.DATA),
        Column("withdrawn_from", "Withdrawn from", Type.DATE, Role.DATA),
        Column("leaving_date", "Leaving date", Type.DATE, Role.DATA),
    ),
    ("name", "initials"),
)

DEIDENTIFIED = "is de-identified. Its dates are gone, so it cannot be imported."
NOT_IMPORTED = (layout.FINDINGS.name, layout.NOT_DONE.name, layout.MEASURES)
_WORD = replace(kinds.TEXT, name="word")
_KINDS = {Type.INTEGER: kinds.COUNT, Type.DATE: kinds.DATE, Type.TEXT: kinds.TEXT}


def all_tables() -> list[Table]:
    return [SITES, STAFF, CHECKS, *layout.tables()]


def _kind(column: Column) -> Kind:
    if column.item:
        return column.item.kind
    if column.name in ("study_id", "screened_before_as"):
        return kinds.STUDY_ID
    if column.role is Role.DERIVED and column.name != "version":
        return kinds.TEXT
    return _KINDS.get(column.type, _WORD)


def column_kinds(table: Table) -> dict[str, Kind]:
    """By header. A form's study ID may also stand under its item's number."""
    found = {column.name: _kind(column) for column in table.columns}
    found |= {column.name + SPECIAL: _WORD for column in table.columns if column.special}
    return found | {c.item.key: c.item.kind for c in table.columns if c.item}


def table_of(sheet: Sheet, tables: Sequence[Table]) -> Table:
    """By its name where that tells, as f13 or "F13 (2)" does, and otherwise by its headers."""
    assert sheet.header
    header, name = sheet.header[1], folded(sheet.name)
    if Names([DAY_ZERO.name]).count(header):
        raise UnreadableFile(DEIDENTIFIED)
    if exact := [table for table in tables if table.name == name]:
        return exact[0]
    counts = {table: Names(column_kinds(table)).count(header) for table in tables}
    most = max(counts.values())
    # "f206 events" names a form, and leaves the choice among its tables to the headers.
    named = [t for t in tables if f"_{t.spec.slug if t.spec else t.name}_" in f"_{name}_"]
    likely = [table for table in named if 2 * counts[table] > most] or tables
    most = max(counts[table] for table in likely)
    best = [table for table in likely if counts[table] == most]
    best = [table for table in best if f"_{table.name}_" in f"_{name}_"][-1:] or best
    if len(best) > 1:
        choices = " or ".join(table.name for table in best[:4]) + " or another" * (len(best) > 4)
        what = "file" if sheet.delimiter else "sheet"
        raise UnreadableFile(f"could be the table {choices}. Name the {what} after its table.")
    return best[0]
