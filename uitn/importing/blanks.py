"""Blank templates: the headers of the tables that an import takes."""

import io
from dataclasses import replace
from zipfile import ZIP_DEFLATED, ZipFile

from django.http import FileResponse, Http404, HttpRequest
from xlsxwriter import Workbook

from uitn.crf import catalogue
from uitn.exporting import layout
from uitn.exporting.columns import Column, Role, Type
from uitn.exporting.layout import Table
from uitn.exporting.workbook import add_sheet
from uitn.importing.table_names import STAFF
from uitn.web.spreadsheet import csv_chunks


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
    add_sheet(
        book, guide, [(t.name, c.name, c.label, _takes(c)) for t in tables for c in t.columns]
    )


def _takes(column: Column) -> str | None:
    if column is layout.FORM_ID:
        return "Blank, unless she has several: then any label, the same on each sheet"
    hint = column.item.kind.hint if column.item else ", ".join(column.words)
    special = (f"{code} {meaning}" for code, meaning in column.special.items())
    return ", ".join(filter(None, [hint, *special])) or None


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
