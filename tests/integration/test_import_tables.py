"""Tables in the export's layout, on their way to an import and through `uitn validate`."""

import io
import json

import pytest
from django.core.management import call_command
from openpyxl import load_workbook

from tests.documents import changed, f13, f21, f206, f216
from uitn.crf import catalogue
from uitn.crf.document import canonical_document, read_document
from uitn.exporting import formats
from uitn.exporting.selection import Selection
from uitn.importing import blanks
from uitn.importing.tables import gather
from uitn.sheets.opening import File, files_in

TEXTS = ["NA", "3/4", "=1+1", "José", 'She said "no",\nthen left', "-9 or so", "'=1", "8.0"]
FORMS = "study_id,form_id,A3\n01000001,a,2005-03-15\n01000001,b,2005-04-15\n"
DAYS = "study_id,form_id,D_row,pads\n01000001,b,3,5\n01000001,b,1,4\n"
EVENTS = "study_id,form_id,D_row,time\n01000001,b,3,9:00 AM\n01000001,b,3,8:00 AM\n"


def read(**texts):
    return gather(File(f"{name}.csv", text.encode) for name, text in texts.items()).sources()


def uploaded(name, stream):
    return gather(files_in(name, stream)).sources()


def faults(sources):
    held = [fault for each in (*sources.forms, *sources.participants) for fault in each.faults]
    return [f"{fault.place}: {fault.message}" for fault in (*sources.faults, *held)]


def test_an_export_reads_back_as_the_stored_documents(study):
    visits = [{"date": "04/2003", "reason": text, "source": 1} for text in TEXTS]
    cells = {"D.1.pads": None, "D.2.pads": 0, "D.3.pads": -9, "D.3.wake": -9}
    for document in (f206(), changed(f216(), cells), f13(B9=-3), f21(C1=1, C2=visits)):
        study.save(document)
    stored = {str(record.pk): each for record, each in Selection(study.manager).documents()}
    for name in ("csv", "xlsx"):
        filename, packed = formats.archive(Selection(study.manager), name, "command")
        with packed:
            sources = uploaded(filename, packed)
        assert faults(sources) == []
        found = {}
        for form in sources.forms:
            spec = catalogue.forms[form.values["form"]]
            answers, refusals = read_document(spec.layout(), form.values)
            assert (refusals, form.absent, form.values["record"]["version"]) == ([], set(), 1)
            found[form.values["record"]["id"]] = canonical_document(spec.code, answers, ids=True)
        assert found == stored
        assert [row["reason"] for row in sources.forms[-1].values["C2"]] == TEXTS
        assert [p.values["study_id"] for p in sources.participants] == ["01000001", "02000001"]


def test_rows_join_by_labels_and_each_value_knows_its_cell():
    sources = read(f206=FORMS, f206_d=DAYS, f206_d_events=EVENTS)
    first, second = sources.forms
    assert faults(sources) == []
    assert first.values == {"form": "F206", "A1": "01000001", "A3": "2005-03-15"}
    events = [{"time": "9:00 AM"}, {"time": "8:00 AM"}]
    assert second.values["D"] == [{"pads": "4"}, {}, {"pads": "5", "events": events}]
    assert [str(second.place_of(path)) for path in ("A1", "D.3.events.2.time", "D.1", "D.2.x")] == [
        "f206.csv, row 3, column A (study_id)",
        "f206_d_events.csv, row 3, column D (time)",
        "f206_d.csv, row 3",
        "f206.csv, row 3",
    ]
    assert {"A4", "C5_drinks", "D.wake", "D.events.type"} <= second.absent
    assert not {"A3", "D", "D.pads", "D.events"} & second.absent


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"f206_d": DAYS.replace("b,3", "c,3")}, "row 2, column B (form_id): No row of f206 has"),
        ({"f206_d": DAYS.replace("b,3", ",3")}, "has 2 rows in f206. Give the form_id"),
        ({"f206_d": DAYS.replace("b,3", "b,1")}, "Row 2 has the number 1 too"),
        ({"f206_d": DAYS.replace("b,3", "b,999999999999")}, "is not a row's number"),
        ({"f206_d": DAYS, "f206_d_events": EVENTS.replace("3,9", "2,9")}, "has the D_row “2”"),
        ({"f206_d_events": EVENTS}, "belong to the table f206_d"),
        ({"f206": FORMS.replace(",a,", ",b,")}, "Row 3 has this form_id too"),
        ({"f13": "A1,B1\n2000001,1"}, "column A (study_id): “2000001” has 7 digits"),
        ({"f13": "B1,B3\n1,200"}, "has no column study_id"),
        ({"days": DAYS}, "could be the table f206_d or f216_d"),
        ({"F206 (2)": FORMS}, "holds the table f206, as f206.csv does"),
        ({"participants": "study_id,day_zero\n01000001,enrolled"}, "is de-identified"),
    ],
)
def test_a_row_that_cannot_be_placed_is_reported(files, fault):
    assert fault in faults(read(**{"f206": FORMS} | files))[0]


def test_participants_bring_their_medications():
    sources = read(
        people="Study ID,Trial,Site,POPQ stage\n02000001,sister,01,2.0\n02000002,SISTEr,01,\n",
        discharge_medications="study_id,name,kind\n02000001,Codeine,Pain\n02000003,Iron,other\n",
    )
    hers, none, alone = (each.values for each in sources.participants)
    assert hers == {
        "study_id": "02000001",
        "trial": "SISTEr",
        "site": "01",
        "popq_stage": "2",
        "discharge_medications": [{"name": "Codeine", "kind": "pain"}],
    }
    assert (none["popq_stage"], none["discharge_medications"]) == ("", [])
    assert alone.keys() == {"study_id", "discharge_medications"}


def test_a_roster_has_a_row_for_each_certification():
    ann, bea = read(
        roster="name,initials,sites,skill,first day\n"
        "Ann Test,A-T,01; 02,Diary,2003-01-02\n"
        "Bea Test,B-T,01,,\n"
        "Ann Test,a-t,,stress,2004-01-02\n"
    ).staff
    assert ann.values["sites"] == ["01", "02"]
    assert ann.values["certifications"] == [
        {"skill": "diary", "first_day": "2003-01-02"},
        {"skill": "stress", "first_day": "2004-01-02"},
    ]
    assert str(ann.place_of("certifications.2.skill")) == "roster.csv, row 4, column D (skill)"
    assert bea.values == {"name": "Bea Test", "initials": "B-T", "sites": ["01"]}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_every_blank_template_is_read_as_its_own_tables(ending):
    for name, tables in blanks.choices().items():
        filename, data = blanks.blank(name, ending)
        found = gather(files_in(filename, io.BytesIO(data)))
        assert (set(found.tables), found.unread, found.notes) == ({t.name for t in tables}, [], [])


def test_a_template_says_what_every_column_takes():
    takes = {}
    for name in blanks.choices():
        guide = load_workbook(io.BytesIO(blanks.blank(name, "xlsx")[1]))["codebook"]
        takes |= {(table, column): said for table, column, _, said in guide.values}
    assert all(takes.values())
    assert takes["f206", "A2"].startswith("Blank, or ")
    assert takes["f206_d", "pads"] == "A whole number, -9 Missing"
    assert takes["f206_d_events", "time"].startswith("7:25 AM")
    assert takes["participants", "study_id"] == "8 digits"


def validate(capsys, *paths):
    status = 0
    try:
        call_command("validate", *map(str, paths), as_json=True)
    except SystemExit as stop:
        status = stop.code
    return status, [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_a_filled_template_validates_as_its_document_does(tmp_path, capsys):
    book = load_workbook(io.BytesIO(blanks.blank("f13", "xlsx")[1]))
    typed = f13(study_id="02000001")
    book["f13"].append([typed.get(cell.value) for cell in book["f13"][1]])
    book.save(tmp_path / "f13.xlsx")
    (tmp_path / "f13.json").write_text(json.dumps(f13()))
    status, (first, second) = validate(capsys, tmp_path / "f13.xlsx", tmp_path / "f13.json")
    assert (status, first["outcome"], first) == (0, "clean", second)


def test_validate_joins_files_and_refuses_a_cell_once(tmp_path, capsys):
    (tmp_path / "f206.csv").write_text(FORMS)
    (tmp_path / "f206_d.csv").write_text("study_id;form_id;pads\n01000001;b;1,000\n")
    status, (_, result) = validate(capsys, tmp_path / "f206.csv", tmp_path / "f206_d.csv")
    (finding,) = (each for each in result["findings"] if each["item"] == "D.1.pads")
    assert (status, result["outcome"], finding["severity"]) == (1, "refused", "refused")
    assert finding["place"].endswith("f206_d.csv, row 2, column C (pads)")
    assert "may be 1000 or 1" in finding["message"]
