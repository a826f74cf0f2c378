"""Where the fuzzer starts: good inputs for each target, and words for it to splice in."""

import csv
import io
import json
from zipfile import ZIP_DEFLATED, ZipFile

from tests import documents, notes
from tests.checks import CONDITIONS
from tests.fuzzing.targets import NEXT_FILE, as_workbook
from uitn.crf import catalogue
from uitn.crf.typed import flatten
from uitn.exporting import layout

WORDS = [
    *("-9", "-2", "-1", "missing", "01/01/0101", "12/31/9999", "0001-01-01", "03/2005", "13.02.05"),
    *("7:25 AM", "725a", "23:59:59", "noon", "1,000", "1.000,5", "1 1/2", "½", " oz", " ml", "cup"),
    *("1e999", "1e-999", "NaN", "9" * 45, "null", "true", "[]", "{}", "\\ud800", "\\u0000", "sep="),
    *("²", "٣", "１", "İ", "ß", "ŉ", "\u0301", "\u200b", "\ufeff", "\u00a0", "’", "−", '="', "'="),
    *("_x000D_", "3f2b8c1e-0000-4000-8000-000000000001", "form_id", "row_id", "version", '"id"'),
]
_FACTS = {"surgery_date": "03/20/2003", "discharge_medications": [{"name": "x", "kind": "pain"}]}
_HER_DIARY = """Date,Void time,Accident time,Urgency,Amount voided,Amount leaked,Reason
03/02/2005,7:00 AM,,1,8 oz,,
,,2:15 AM,3,,2,coughed
03/02/2005,11:50 PM,11:50 PM,2,250 ml,1,on the way to the toilet
03/03/2005,9:00,,,1 cup,,
"""
_BOOKS = [
    "Date,Void time,Accident time,Urgency,Amount voided,Amount leaked,Reason\n"
    "@38413,~0.3,,#1,#8.5,,\n*2005-03-02T00:00:00,,_0.1,%3,=A1,?1,`coughed\n^38413,@-9,!#N/A",
    "study_id,B1,B3,B6,B7,C2,version\n$2000001,#1,#200.0,@37683,J-D,^37685,#1\n#2e6,?1,%2,~0.5,=A1",
]
_REGISTRY = {
    "participants.csv": "study_id,trial,site,surgery_date\n02000001,SISTEr,01,03/20/2003\n",
    "discharge_medications.csv": "study_id,medication_row,name,kind\n02000001,1,Codeine,pain\n",
    "sites.csv": "code;name\n01;Test site\n",
    "staff.csv": "name\tinitials\tsites\tskill\tfirst_day\nTest\tJ-D\t01\tdiary\t01/01/2000\n",
}


def _documents():
    """Of two days each, since a small input is run more often."""
    diaries = [documents.f206(events=2), documents.f216(events=2)]
    visit = {"date": "04/2003", "reason": "Cystitis", "source": 5}
    return [
        *(diary | {"D": diary["D"][:2]} for diary in diaries),
        documents.invalid_f206(),
        documents.f13(),
        documents.f21(C1=1, C2=[visit]),
    ]


def _tables(document):
    files = {}
    for table in layout.form_tables(catalogue.forms[document["form"]]):
        rows = [document | {"study_id": document["A1"], "form_id": "a"}]
        for segment in table.segments:
            rows = [
                outer | row | {layout.row_number(segment).name: number}
                for outer in rows
                for number, row in enumerate(outer.get(segment.key, []), 1)
            ]
        if rows:
            text = io.StringIO()
            names = [name for name in table.names if any(name in row for row in rows)]
            writer = csv.DictWriter(text, names, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)
            files[f"{table.name}.csv"] = text.getvalue()
    return files


def zipped(files, misplaced_by=0):
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
        archive.filelist[-1].header_offset += misplaced_by
    return packed.getvalue()


def seeds():
    """By target."""
    forms = _documents()
    folders = [*map(_tables, forms), _REGISTRY | _tables(forms[-1])]
    lines = [json.dumps(form | {"participant": _FACTS}) for form in forms]
    found = {
        "values": [*WORDS, "03/02/2005", "March 2, 2005", "J-D", "01000001", "8 oz", "13:00;1:00"],
        "documents": [*lines, "\n".join(lines[2:4]), json.dumps(forms[2:4], indent=1)],
        "paths": ["\n".join(f"{path}={value}" for path, value in flatten(form)) for form in forms],
        "joining": [
            NEXT_FILE.join(f"{name}\n{text}".encode() for name, text in files.items())
            for files in folders
        ],
        "uploads": [
            zipped(_REGISTRY),
            zipped(_REGISTRY, misplaced_by=2**62),  # which takes the fields of Zip64
            zipped({"a/forms.jsonl": lines[2], "a/participants.jsonl": "{}"}),
            as_workbook(_BOOKS[1].encode()),
            *(_REGISTRY["staff.csv"].encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")),
            "sep=;\ncode;name\n01;Café\n".encode("cp1252"),
        ],
        "workbooks": _BOOKS,
        "conditions": [*CONDITIONS, "{pads} pads on {date}, {F216.E5} {measures.nocturia}"],
        "her_diary": [_HER_DIARY, _HER_DIARY.replace(",", ";")],
        "notes": [note for note, _ in notes.labelled("development-a.csv")[::4]],
    }
    return {
        name: [each.encode() if isinstance(each, str) else each for each in inputs]
        for name, inputs in found.items()
    }
