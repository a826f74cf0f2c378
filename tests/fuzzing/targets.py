"""What the fuzzer calls. Each takes any bytes, and raises only if a reader is at fault."""

import io
import json
from contextlib import suppress
from datetime import date
from functools import cache
from xml.sax.saxutils import escape
from zipfile import ZipFile

from openpyxl import Workbook

from tests.checks import RESIDUAL
from tests.documents import f206
from uitn.abstraction.notes import suggest
from uitn.abstraction.sheets import abstract_file
from uitn.checks.definitions import Unsound, read_definition
from uitn.crf import catalogue, checking
from uitn.crf.facts import FACT_ITEMS
from uitn.crf.files import UnreadableFile, decode, documents_in, one_object
from uitn.crf.rules import Context
from uitn.crf.typed import as_text, nest
from uitn.crf.unreadable import Unreadable
from uitn.importing import reading, table_checks, tables
from uitn.sheets import cells, opening

CONTEXT = Context(date(2006, 1, 1))
NEXT_FILE = b"\n==="
# In a workbook's text, a cell's first character may choose how the cell is stored.
NUMBER_FORMATS = {"#": "General", "@": "mm/dd/yyyy", "~": "h:mm", "^": "mmm-yy", "_": "[h]:mm"}
NUMBER_FORMATS |= {"%": "0%", "$": "00000000"}
CELL_TYPES = {"!": "e", "?": "b", "*": "d", "`": "str"}
_SHEET = "xl/worksheets/sheet1.xml"


def _text(data):
    return data.decode(errors="replace")


@cache
def _items():
    """One for each way of reading."""
    groups = (group for spec in catalogue.forms.values() for group in spec.layout().root.walk())
    items = [*FACT_ITEMS.values(), *(item for group in groups for item in group.items)]
    return list({(item.kind.name, bool(item.special)): item for item in items}.values())


def values(data):
    """A value reads as itself again, both as it is shown and as a document has it."""
    text = _text(data).strip()
    for item in _items():
        habits = cells.Habits(continental=len(data) % 2 == 1, commas_may_be_decimal=b";" in data)
        habits.learn(item.kind, text.split(";"))
        with suppress(Unreadable):
            cells.typed(text.split(";")[0], item.kind, habits)
        try:
            value = item.read(text) if text else None
        except Unreadable:
            continue
        if value is not None:
            assert item.read(as_text(item.show(value))) == value
            assert item.read(as_text(item.canonical(value))) == value


def _check(spec, document):
    checked = checking.check_alone(spec, document, CONTEXT)
    result = checked.as_data()
    json.dumps(result, ensure_ascii=False, allow_nan=False).encode()
    if not checked.refused:
        again = checking.check_alone(spec, result["values"], CONTEXT)
        assert again.as_data()["values"] == result["values"]


def documents(data):
    with suppress(UnreadableFile):
        one_object(decode(data).text)
    with suppress(UnreadableFile):
        for found in documents_in(decode(data).text):
            assert found.spec or found.fault
            if found.spec:
                _check(found.spec, found.document)


def paths(data):
    """Lines of path=value, as an entry screen posts them. Most mutations keep these readable."""
    document = nest(dict(line.partition("=")[::2] for line in _text(data).split("\n")))
    if spec := catalogue.find(document.get("form")):
        _check(spec, document)


def _import(files):
    sources = tables.gather(files).sources()
    list(table_checks.faults_outside_forms(sources))
    for _, result in table_checks.checked_forms(sources, CONTEXT):
        json.dumps(result, allow_nan=False)


def _abstract(file):
    with suppress(UnreadableFile):
        found = abstract_file(file)
        days = [day.as_document() for day in found.abstraction.window]
        json.dumps([days, [doubt.as_data() for doubt in found.doubts]], allow_nan=False)


def joining(data):
    """Several tables, each after a line that names its file."""
    parts = (part.partition(b"\n") for part in data.split(NEXT_FILE))
    _import([opening.File(_text(name), lambda held=held: held) for name, _, held in parts])


def uploads(data):
    """A file as it comes: a zip, a workbook, or text in any encoding."""
    with suppress(UnreadableFile):
        reading.read(opening.files_in("upload", io.BytesIO(data)))


def her_diary(data):
    _abstract(opening.File("diary.csv", lambda: data))


@cache
def _workbook_parts():
    book, saved = Workbook(), io.BytesIO()
    for row, number_format in enumerate(NUMBER_FORMATS.values(), 1):
        book.active.cell(row, 1, 0).number_format = number_format
    book.save(saved)
    with ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "theme" not in name}


def _cell(text):
    mark, value = text[:1], escape(text[1:])
    if mark in NUMBER_FORMATS:
        return f'<c s="{list(NUMBER_FORMATS).index(mark)}"><v>{value}</v></c>'
    if mark in CELL_TYPES:
        return f'<c t="{CELL_TYPES[mark]}"><v>{value}</v></c>'
    if mark == "=":
        return f"<c><f>{value}</f></c>"
    return f'<c t="inlineStr"><is><t>{escape(text)}</t></is></c>'


def as_workbook(data):
    """Bytes changed in a real workbook would only fail its zip's checksum."""
    lines = ("".join(filter(str.isprintable, line)) for line in _text(data).split("\n"))
    rows = "".join(f"<row>{''.join(map(_cell, line.split(',')))}</row>" for line in lines)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, part in (_workbook_parts() | {_SHEET: sheet}).items():
            archive.writestr(name, part)
    return packed.getvalue()


def workbooks(data):
    packed = as_workbook(data)
    file = opening.File("book.xlsx", lambda: packed)
    if b"Void time" in data:
        _abstract(file)
    else:
        _import([file])


def notes(data):
    note = _text(data)
    assert all(words and words in note for words in suggest(note).words)


def conditions(data):
    """Any text as a check's condition and as its message gives a rule that runs, or a fault."""
    row = RESIDUAL | {"form": "F206", "item": "D.pads", "when": "pads > 0", "message": "{pads}"}
    for column in ("when", "message"):
        try:
            rule = read_definition(row | {column: _text(data)}).rule()
        except Unsound as unsound:
            faults = unsound.faults
        else:
            faults = None
            assert all(finding.message for finding in rule.check(_diary(), CONTEXT))
        assert faults is None or list(faults) == [column]


@cache
def _diary():
    return checking.read(catalogue.forms["F206"], f206()).answers


TARGETS = {
    each.__name__: each
    for each in (
        values,
        documents,
        paths,
        joining,
        uploads,
        workbooks,
        her_diary,
        notes,
        conditions,
    )
}
