"""The reader of files, on a table that is none of the export's."""

import io
import zipfile
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from uitn.crf import kinds
from uitn.crf.files import UnreadableFile
from uitn.sheets import limits, opening
from uitn.sheets.tables import read_table, sheets_of

COLUMNS = {
    "id": kinds.STUDY_ID,
    "Void date": kinds.DATE,
    "time": kinds.TIME,
    "ml": kinds.MILLILITRES,
    "oz": kinds.OUNCES,
    "note": kinds.TEXT,
}
CLEAN = (
    "id,Void date,time,ml,oz,note\n"
    "01000001,2005-03-02,7:25 AM,8,7.5,José\n"
    '01000002,2005-03-20,7:30 PM,1000,2,"a ""b""\nc"\n'
)
VALUES = [
    ["01000001", date(2005, 3, 2), 445, 8, 8, "José"],
    ["01000002", date(2005, 3, 20), 1170, 1000, 2, 'a "b"\nc'],
]
SEMICOLONS = CLEAN.replace(",", ";")


def table(data, name="lines.csv"):
    (file,) = opening.files_in(name, io.BytesIO(data.encode() if isinstance(data, str) else data))
    (sheet,) = sheets_of(file, COLUMNS)
    return read_table(sheet, COLUMNS)


def values(data):
    rows = table(data).rows
    assert [row.faults for row in rows] == [{}] * len(rows)
    return [[kind.read(row.values[name]) for name, kind in COLUMNS.items()] for row in rows]


def workbook(*rows, formats=None):
    book, buffer = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, shape in (formats or {}).items():
        book.active[cell].number_format = shape
    book.save(buffer)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": SEMICOLONS.replace("7.5", "7,5").replace(";8;", ";8,0;"),
    "sep=": f"sep=;\n{SEMICOLONS}",
    "headers": CLEAN.replace("id,Void date", " ID , VOID_DATE "),
    "title": f"Diary, March\n\n{CLEAN}",
    "blank rows": CLEAN.replace("José\n", "José\n,,,,,\n\n"),
    "blank columns": CLEAN.replace(",", ",,"),
    "8.0": CLEAN.replace(",8,", ",8.0,"),
    "thousands": CLEAN.replace(",1000,", ',"1,000",'),
    "month first": CLEAN.replace("2005-03-02", "3/2/05").replace("2005-03-20", "3/20/2005"),
    "24 hours": CLEAN.replace("7:25 AM", "07:25").replace("7:30 PM", "19:30"),
    "ID kept as text": CLEAN.replace("01000001", '="01000001"'),
    "loose accent": CLEAN.replace("é", "e\u0301"),
    "wide digits": CLEAN.replace(",8,", ",\uff18,"),
    "header again": CLEAN.replace("José\n", "José\nid,Void date,time,ml,oz,note\n"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_gives_the_same_values_however_it_was_saved(how):
    assert values(SAVED[how]) == VALUES


def test_a_workbook_gives_its_own_dates_times_and_shown_zeros():
    data = workbook(
        ["Diary"],
        [None, *COLUMNS],
        [None, 1000001, date(2005, 3, 2), time(7, 25), 8.0, 7.5, "José"],
        [],
        [None, "01000002", datetime.fromisoformat("2005-03-20"), 0.8125, 1000, 2, 'a "b"\nc'],
        formats={"B3": "00000000", "D5": "h:mm"},
    )
    assert values(data) == VALUES
    read = table(data)
    assert ([row.number for row in read.rows], read.column("ml")) == ([3, 5], "E (ml)")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,ml\n1000001,1", "stripped its leading zeros"),
        ("id,ml\n1.00E+06,1", "rounded"),
        ("id;ml\n01000001;1,000", "may be 1000 or 1"),
        ("id;ml\n01000001;1.250", "may be 1250 or 1.25"),
        ('ml,oz\n"1,000","7,5"', "may be 1000 or 1"),
        ("id,ml\n01000001,1,000", "in quotation marks"),
        ("Void date,ml\n20/03/2005,1", "does not have its month first"),
        ("Void date,ml\n02/03/2005,1\n20/03/2005,1", "day first, as 20/03/2005 has"),
        ("Void date;ml\n02/03/2005;1", "its day or its month first"),
        ("Void date,ml\n38413,1", "count of days"),
        ("Void date,ml\n1899-12-21,1", "a code such as -9"),
        ("time,ml\n0.3125,1", "part of a day"),
    ],
)
def test_what_is_ambiguous_is_never_guessed(text, cause):
    (fault,) = table(text).rows[0].faults.values()
    assert cause in fault


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("id", 1000001, "stripped its leading zeros"),
        ("note", date(2005, 3, 4), "made a date of this cell"),
        ("ml", "=1+1", "no saved result"),
        ("ml", "#DIV/0!", "shows the error"),
    ],
)
def test_what_a_spreadsheet_spoilt_is_named(name, cell, cause):
    (row,) = table(workbook([name], [cell])).rows
    assert cause in row.faults[name]
    assert name not in row.values


def test_what_had_to_be_assumed_is_noted():
    (note,) = table("Void date,ml\n02/03/2005,1").notes
    assert "read month first" in note
    assert "read as thousands" in table(SAVED["thousands"]).notes[0]
    assert "Windows-1252" in table(SAVED["cp1252"]).notes[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("id,notes\n01000001,x", "unknown header, “notes”, in column B. Is it “note”"),
        ("id,ml,ML\n01000001,1,2", "“ml” twice"),
        ('id,note\n01000001,"open\n01000002,x', "unclosed quotation mark"),
        ("a,b\n1,2", "no header row"),
        ('// mine\n{"id": "01000001", "ml": 1}', "is JSON"),
        (b"\xd0\xcf\x11\xe0", "old Excel file"),
        (zipped({"a.zip": zipped({"a.csv": CLEAN})}), "zip inside"),
        (zipped({"a.csv": CLEAN})[:60], "damaged"),
        (zipped({"[Content_Types].xml": "<"}), "damaged"),
        (zipped({"[Content_Types].xml": '<!DOCTYPE a [<!ENTITY b "c">]>'}), "entities"),
        (zipped({"a/b/c/d/e/f.csv": CLEAN}), "nested more than 4"),
        ("id" + ",x" * 1000, "1,000 columns"),
        ("id,ml" + "\n" * 1_048_577, "1,048,576 rows"),
        (zipped({"[Content_Types].xml": "", "s.xml": "<row >" * 1_048_600}), "1,048,576 rows"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "binary",
)
def test_a_file_that_cannot_be_read_says_why(data, cause):
    with pytest.raises(UnreadableFile, match=cause):
        table(data)


def test_sizes_are_refused_before_anything_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", limits.MEGABYTE)
    monkeypatch.setattr(limits, "MOST_FILES", 2)
    monkeypatch.setattr(opening, "MOST_FILE_BYTES", limits.MEGABYTE)
    large = " " * (limits.MEGABYTE + 1)
    for data, cause in [
        (large.encode(), r"1 MB\."),
        (zipped({"a.csv": large}), "1 MB unpacked"),
        (zipped(dict.fromkeys("abc", "")), "2 files"),
    ]:
        with pytest.raises(UnreadableFile, match=cause):
            opening.files_in("upload", io.BytesIO(data))
