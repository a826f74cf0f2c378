"""SAS transport version 5: a file for each table, and one of value labels for PROC FORMAT."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from uitn.exporting.columns import Column, Type
from uitn.exporting.layout import Table
from uitn.exporting.selection import Selection
from uitn.exporting.short_names import FORMATS_TABLE, claim, numbered, short_names, table_names
from uitn.exporting.transport import LABEL_BYTES, TEXT_BYTES, Field, write_transport
from uitn.exporting.variables import SAS, Datum, by_column, clip, is_number, label_of

LABELS_FILE = "formats.xpt"
_DISPLAY = {Type.DATE: ("YYMMDD", 10), Type.TIME: ("TIME", 5), Type.MOMENT: ("DATETIME", 20)}
_LABEL_FIELDS = (
    Field("FMTNAME", "Format", 8),
    Field("START", "Value", 16),
    Field("LABEL", "Label", TEXT_BYTES),
)
_PROGRAM = """\
/* Copies the tables into WORK, with their value labels. The text is UTF-8. */
%let folder = .;

%macro load(file);
  libname packed xport "&folder/&file..xpt" access=readonly;
  proc copy in=packed out=work; run;
  libname packed clear;
%mend;

{loads}
proc format cntlin=formats; run;
"""

Labels = tuple[tuple[int | str, str], ...]
Variable = tuple[Field, Sequence[Datum]]


def pieces(text: str) -> Iterator[str]:
    """Each fits a variable. None ends in a space, which SAS could not tell from its padding."""
    while len(text.encode()) > TEXT_BYTES:
        piece = clip(text, TEXT_BYTES)
        piece = piece.rstrip() or piece
        yield piece
        text = text[len(piece) :]
    yield text


def _text(field: Field, texts: Sequence[Datum], taken: set[str]) -> Iterator[Variable]:
    parts = list(zip_longest(*(pieces(str(text)) for text in texts), fillvalue="")) or [()]
    for number, part in enumerate(parts, 1):
        sized = replace(field, width=max([1, *(len(piece.encode()) for piece in part)]))
        if number > 1:
            ending = f" (part {number})"
            label = clip(field.label, LABEL_BYTES - len(ending)) + ending
            sized = replace(sized, name=claim(numbered(field.name, number), taken), label=label)
        yield sized, part


def _display(column: Column, formats: dict[Labels, str]) -> tuple[str, int]:
    if column.type in _DISPLAY:
        return _DISPLAY[column.type]
    if column.codes and (labels := tuple(SAS.labels(column).items())):
        return formats.setdefault(labels, f"UITN{len(formats) + 1}F"), 0
    return "", 0


def _variables(selection: Selection, table: Table, formats: dict[Labels, str]) -> list[Variable]:
    names = short_names(table.names)
    taken = set(names.values())
    variables: list[Variable] = []
    columns = by_column(selection.rows(table), len(names))
    for column, cells in zip(table.columns, columns, strict=True):
        field = Field(
            names[column.name], label_of(column, LABEL_BYTES), 0, *_display(column, formats)
        )
        data = SAS.data(column, cells)
        variables += [(field, data)] if is_number(column) else _text(field, data, taken)
    return variables


def write(selection: Selection, folder: Path) -> None:
    members, formats = table_names(), dict[Labels, str]()
    for table in selection.tables:
        fields, data = zip(*_variables(selection, table, formats), strict=True)
        with (folder / f"{table.name}.xpt").open("wb") as file:
            rows = zip(*data, strict=True)
            write_transport(file, members[table.name], table.label, fields, rows, selection.at)
    labels = (
        (name, f".{code.upper()}" if isinstance(code, str) else str(code), label)
        for listed, name in formats.items()
        for code, label in listed
    )
    with (folder / LABELS_FILE).open("wb") as file:
        write_transport(file, FORMATS_TABLE, "Value labels", _LABEL_FIELDS, labels, selection.at)
    files = [*(table.name for table in selection.tables), Path(LABELS_FILE).stem]
    loads = "".join(f"%load({name})\n" for name in files)
    (folder / "load.sas").write_text(_PROGRAM.format(loads=loads), encoding="utf-8")
