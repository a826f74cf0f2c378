"""Files in the export's layout, as `Sources`. No queries.

found = gather(opening.files_at(path))  # or opening.files_in(name, upload)
sources = found.sources()               # from the tables
found.json                              # the files that hold JSON instead
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from uitn.crf import catalogue
from uitn.crf.files import Decoded, UnreadableFile
from uitn.exporting import json_files, layout, manifest
from uitn.exporting.checks_table import CHECKS
from uitn.importing import table_forms, table_loaded, table_names, table_registry
from uitn.importing.sources import Fault, Place, Sources
from uitn.importing.table_rows import Given
from uitn.sheets.headers import folded
from uitn.sheets.limits import Allowance, TooMuch
from uitn.sheets.opening import File
from uitn.sheets.tables import Sheet, Table, contents, read_table

MOST_STRAYS = 100
# In a folder or a zip, only these are opened. Those that cannot be read are opened to say so.
_DATA_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".xls", ".ods", ".json", ".ndjson", ".zip")
_SCRIPT_ENDINGS = (".r", ".py")
_ONLY_EXPORTED = "is only ever exported, and was not read."
_COMPANIONS = ("codebook", "readme")


@dataclass
class Gathered:
    tables: dict[str, Given] = field(default_factory=dict)
    json: list[tuple[File, str]] = field(default_factory=list)
    # Each is a file or a sheet, and words that go on from its name.
    unread: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)

    def sources(self) -> Sources:
        found = joined(self.tables)
        found.faults[:0] = [Fault(Place(name), f"It {words}") for name, words in self.unread]
        found.notes += [Fault(Place(name), f"It {words}") for name, words in self.notes]
        return found


def joined(given: dict[str, Given]) -> Sources:
    found = Sources()
    for spec in catalogue.forms.values():
        found.forms += table_forms.join(layout.form_tables(spec), given, found.faults)
    if more := found.faults[MOST_STRAYS:]:
        rest = f"From here on, {len(more):,} more faults keep rows from their forms."
        found.faults[MOST_STRAYS:] = [Fault(more[0].place, rest)]
    found.participants = table_registry.participants(
        given.get(layout.PARTICIPANTS.name), given.get(layout.DISCHARGE_MEDICATIONS.name)
    )
    if staff := given.get(table_names.STAFF.name):
        found.staff = table_registry.staff(staff)
    if sites := given.get(table_names.SITES.name):
        found.sites = table_registry.sites(sites)
    if checks := given.get(CHECKS.name):
        found.checks = table_registry.checks(checks)
    return found


def gather(files: Iterable[File]) -> Gathered:
    """Read each file. One that cannot be read does not hide the others."""
    found, tables = Gathered(), table_names.all_tables()
    names = {name for table in tables for name in table_names.column_kinds(table)}
    for file in files:
        if _accompanies(file.stem) or (not file.alone and file.suffix in _SCRIPT_ENDINGS):
            continue
        if file.stem + file.suffix == manifest.NAME and not file.alone:
            continue
        if file.stem + file.suffix == json_files.MEASURES and not file.alone:
            found.notes.append((file.name, _ONLY_EXPORTED))
            continue
        if not (file.alone or file.suffix.startswith(_DATA_ENDINGS)):
            found.notes.append((file.name, "is not CSV, XLSX or JSON, and was not read."))
            continue
        try:
            held = contents(file, names)
            if isinstance(held, Decoded):
                _spend_on_json(file.allowance, held.text)
                found.json.append((file, held.text))
                found.notes += [(file.name, held.note)] if held.note else []
            else:
                _add_sheets(found, file, held, tables)
        except TooMuch as cause:
            return Gathered(unread=[(file.name, str(cause))])
        except UnreadableFile as cause:
            found.unread.append((file.name, str(cause)))
    return found


def _spend_on_json(allowance: Allowance, text: str) -> None:
    """Before it is parsed: an object counts as a row, and a value as a cell."""
    unindented = text.count("\n") - text.count("\n ") - text.count("\n\t")
    rows = max(text.count("{"), unindented)
    allowance.spend(rows=rows, cells=text.count(",") + text.count("["))


def _accompanies(name: str) -> bool:
    """An export holds these beside its tables."""
    return folded(name).startswith(_COMPANIONS)


def _add_sheets(
    found: Gathered, file: File, sheets: Iterable[Sheet], tables: Sequence[layout.Table]
) -> None:
    headed = False
    for sheet in sheets:
        if not sheet.delimiter and _accompanies(sheet.name):
            continue
        if sheet.header:
            headed = True
            try:
                _add_sheet(found, sheet, tables)
            except TooMuch:
                raise
            except UnreadableFile as cause:
                found.unread.append((sheet.place, str(cause)))
        elif not sheet.delimiter:
            lost = folded(sheet.name) in {table.name for table in tables}
            words = "has no header that is known, and was not read."
            (found.unread if lost else found.notes).append((sheet.place, words))
    if not headed:
        raise UnreadableFile(
            "holds no document, and no header row with names such as study_id."
            " A blank template shows the headers."
        )


def _add_sheet(found: Gathered, sheet: Sheet, tables: Sequence[layout.Table]) -> None:
    table = table_names.table_of(sheet, tables)
    if table.name in table_names.NOT_IMPORTED:
        if sheet.lines:
            found.notes.append((sheet.place, _ONLY_EXPORTED))
        return
    if other := found.tables.get(table.name):
        raise UnreadableFile(
            f"holds the table {table.name}, as {other.table.place} does. Give one at a time."
        )
    if not table.segments and table is not layout.DISCHARGE_MEDICATIONS:
        sheet.allowance.spend(documents=len(sheet.lines))
    read = read_table(sheet, table_names.column_kinds(table))
    _check_keys(table, read)
    table_loaded.restore(table, read)
    found.tables[table.name] = Given(table, read)
    found.notes += [(sheet.place, note) for note in read.notes]


def _check_keys(table: layout.Table, read: Table) -> None:
    column = table.by_name.get("study_id")
    if column and column.item and (key := column.item.key) in read.columns:
        if column.name in read.columns:
            raise UnreadableFile(f"has the study ID under both study_id and {key}. Keep one.")
        read.columns[column.name] = read.columns.pop(key)
        for cells in (each for row in read.rows for each in (row.values, row.faults)):
            if key in cells:
                cells[column.name] = cells.pop(key)
    needed = [column.name] if column else list(table.key)
    if table.segments and "form_id" in read.columns:
        needed = []
    for name in [*needed, *(layout.row_number(each).name for each in table.segments[:-1])]:
        if name not in read.columns:
            raise UnreadableFile(f"has no column {name}, which the table {table.name} needs.")
