"""Blank templates: the headers of the tables that an import takes."""

import io
from dataclasses import replace
from zipfile import ZIP_DEFLATED, ZipFile

from django.http import FileResponse, Http404, HttpRequest
from xlsxwriter import Workbook

from uitn.crf import catalogue
from uitn.crf.kinds import INITIALS, Kind
from uitn.exporting import layout
from uitn.exporting.columns import Column, Role, Type
from uitn.exporting.layout import Table
from uitn.exporting.workbook import add_sheet
from uitn.importing.table_names import STAFF, column_kinds
from uitn.web.spreadsheet import csv_chunks

_TAKES = {
    layout.FORM_ID.name: "Blank, unless she has several: then any label, the same on each sheet",
    "site": "The code of her site, such as 01",
    "sites": "Codes between commas, such as 01, 02",
}
_BY_TYPE = {Type.TIME: "7:25 AM", Type.PERSON: INITIALS.hint}


def choices() -> dict[str, list[Table]]:
    """Each template's tables, without the columns that the system fills."""
    whole = {
        "participants": [layout.PARTICIPANTS, layout.DISCHARGE_MEDICATIONS],
        **{spec.slug: layout.form_tables(spec) for spec in catalogue.forms.values()},
        "staff": [STAFF],
    }
    return {name: [_to_fill(table) for table in tables] for name, tables in whole.items()}


def _to_fill(table: Table) -> Table:
    kept = (c for c in table.columns if c.role is not Role.DERIVED and c is not layout.ROW_ID)
    return replace(table, columns=tuple(kept))


def _add_guide(book: object, tables: list[Table]) -> None:
    names = ("table", "column", "label", "takes")
    guide = Table("codebook", "", tuple(Column(name, "", Type.TEXT) for name in names), ())
    rows = [
        (table.name, column.name, column.label, _takes(column, column_kinds(table)[column.name]))
        for table in tables
        for column in table.columns
    ]
    add_sheet(book, guide, rows)


def _takes(column: Column, kind: Kind) -> str:
    if column.name in _TAKES:
        return _TAKES[column.name]
    if column.role is Role.KEY and column.type is Type.INTEGER:
        return "1, 2, 3 and so on"
    hint = ", ".join(column.words) or _BY_TYPE.get(column.type) or kind.hint or "Text"
    if column.type is Type.INTEGER:
        hint = f"A number of {kind.unit}" if kind.unit else "A whole number"
    elif kind.name == "visit":
        hint = f"Blank, or {kind.show(None)}"
    special = (f"{code} {meaning}" for code, meaning in column.special.items())
    return ", ".join([hint, *special])


def blank(name: str, ending: str) -> tuple[str, bytes]:
    """A file's name and contents. `ending` is xlsx or csv; several CSV files come as a zip."""
    tables, buffer = choices()[name], io.BytesIO()
    if ending == "xlsx":
        with Workbook(buffer, {"in_memory": True}) as book:
            for table in tables:
                add_sheet(book, table, ())
            _add_guide(book, tables)
        return f"{name}.xlsx", buffer.getvalue()
    files = {f"{t.name}.csv": "".join(csv_chunks(t.names, ())).encode() for t in tables}
    if len(files) == 1:
        return files.popitem()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as zipped:
        for file, data in files.items():
            zipped.writestr(file, data)
    return f"{name}.zip", buffer.getvalue()


def download(request: HttpRequest, name: str, ending: str) -> FileResponse:
    if name not in choices() or ending not in ("csv", "xlsx"):
        raise Http404
    filename, data = blank(name, ending)
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=filename)
