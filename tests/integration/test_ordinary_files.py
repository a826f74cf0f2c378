"""Files as people and their programs really save them, through `abstract` and `import`."""

import io
import json
import re
import runpy
from datetime import date
from pathlib import Path

import pytest
from django.core.management import call_command

from tests.awkward_study import TEXTS, needs_r, run_r
from tests.documents import changed, f13, f21, f206, f216
from tests.imports import outcomes, preview, refusal, run, store
from uitn.abstraction.sheets import abstract_file
from uitn.crf.facts import Medication
from uitn.crf.files import UnreadableFile
from uitn.exporting import formats
from uitn.exporting.selection import Selection
from uitn.importing import planning, reading
from uitn.registry.models import Staff
from uitn.sheets.opening import File, files_at

INPUTS = Path(__file__).parents[1] / "cases" / "inputs"
PLAIN = (INPUTS / "diary-header-with-unit.csv").read_text().replace(" (oz)", "")


def diary(source):
    named = source.startswith("diary-")
    found = abstract_file(files_at(INPUTS / source)[0] if named else File("d.csv", source.encode))
    days = [day.as_document() for day in found.abstraction.window]
    return days, [doubt.message for doubt in found.doubts], found.notes


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("diary-unit-in-format.xlsx", ""),
        ("diary-header-with-unit.csv", ""),
        ("diary-hidden-row.xlsx", "row 3 hidden or filtered out, and still counted"),
        ("diary-struck-row.xlsx", "row 3 struck through, and still counted"),
        ("diary-sum-row.xlsx", "a total in row 8, which was left out"),
        ("diary-date-on-first-line.csv", "no date in rows 3 to 5 and 7"),
        ("diary-ditto-dates.csv", "ditto marks in rows 3 to 5 and 7"),
    ],
)
def test_a_diary_is_read_as_its_sheet_shows_it(name, note):
    *read, notes = diary(name)
    assert read == list(diary(PLAIN)[:2])
    assert [note in each for each in notes] == [True] * bool(note)


def test_times_shown_without_am_or_pm_are_asked_about_as_in_csv():
    found = diary("diary-bare-times.xlsx")
    assert found == diary(re.sub(" [AP]M", "", PLAIN))
    assert "“2:15” does not say AM or PM" in found[1][3]


def test_a_formulas_placeholder_is_no_amount():
    assert "Row 2, column E (Amount voided): This formula has no saved result" in " ".join(
        diary("diary-formula-cached-0.xlsx")[1]
    )


def test_strict_open_xml_is_named():
    with pytest.raises(UnreadableFile, match=r"Strict Open XML\. Save it again as"):
        diary("diary-strict-ooxml.xlsx")


def test_an_undated_line_with_no_time_may_be_a_total_and_is_asked_about():
    text = (INPUTS / "diary-date-on-first-line.csv").read_text() + ",,,,23,,\n"
    assert "Row 8, column A (Date): is this line of 03/15/2005 too?" in diary(text)[1]


def test_a_merged_date_reaches_every_row():
    sources = reading.read(files_at(INPUTS / "staff-merged.xlsx"))
    days = [each["last_day"] for each in sources.staff[0].values["certifications"]]
    assert days == ["2026-06-30"] * 2
    assert "merged cell F2:F3" in sources.notes[0].message


def test_a_name_matches_whatever_its_spaces_or_unicode_form(study):
    plain, spaced = (
        (INPUTS / f"staff-{each}.csv").read_text("utf-8").replace("Bea", "Béa")
        for each in ("plain", "nbsp")
    )
    store(study.admin, {"staff.csv": plain})
    before = Staff.objects.count()
    for text in (spaced, plain.replace("é", "e\u0301"), plain.replace("Ann ", "Ann \u200b ")):
        assert outcomes(store(study.admin, {"staff.csv": text})) == ["unchanged"] * 2
    assert Staff.objects.count() == before


def validated(name):
    out = io.StringIO()
    try:
        call_command("validate", "--json", str(INPUTS / name), stdout=out, stderr=io.StringIO())
    except SystemExit:
        assert '"refused"' not in out.getvalue()
    return [json.loads(line)["values"] for line in out.getvalue().splitlines()]


def test_na_labels_and_special_columns_are_read_as_codes_and_blanks():
    from_r, loaded = validated("f13-from-r-NA.csv"), validated("f13-from-load-r.csv")
    assert from_r == loaded[:2]
    assert (from_r[0].get("B2"), from_r[1]["B2"], loaded[2]["B9"]) == (None, 300, -3)
    (labeled,) = validated("f13-labels.csv")
    assert [labeled[f"B3a_{n}"] for n in "1234"] == [2, 1, 3, 3]


@pytest.fixture
def exported(study, tmp_path):
    events = {"D.1.events.1.time": "12:00 AM", "D.1.events.2.time": -9, "D.2.pads": -9}
    visits = [{"date": "04/2003", "reason": text, "source": 1} for text in TEXTS]
    visits[0]["date"] = -9
    for document in (changed(f206(), events), f216(), f13(B9=-3), f21(C1=1, C2=visits, B19=-9)):
        study.save(document)
    medications = (Medication("NA", "pain"),)
    study.set_facts(study.sister, discharged=date(2003, 3, 22), discharge_medications=medications)
    formats.export(Selection(study.manager), "csv", tmp_path, "command")
    (tmp_path / "back").mkdir()
    return tmp_path


def assert_unchanged(study, folder):
    files = {path.name: path.read_text("utf-8") for path in folder.iterdir()}
    plan = preview(study.manager, files)
    assert [(line.faults, line.alterations) for line in plan.lines] == [([], [])] * 6
    assert outcomes(plan) == ["unchanged"] * 6
    assert run(folder)[0] == 0


@needs_r
@pytest.mark.parametrize(
    ("load", "write"),
    [("", "write.csv(t, f)"), ("labels = FALSE", "write.csv2(t, f, row.names = FALSE)")],
)
def test_a_table_written_back_by_r_is_unchanged(study, exported, load, write):
    run_r(
        exported,
        f'invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8"))\n'
        f'source("load.R"); s <- load_study({load})\n'
        f'for (n in names(s)) {{ t <- s[[n]]; f <- paste0("back/", n, ".csv"); {write} }}',
    )
    assert_unchanged(study, exported / "back")


@pytest.mark.parametrize("labels", [True, False])
def test_a_table_written_back_by_pandas_is_unchanged(study, exported, labels):
    load_study = runpy.run_path(str(exported / "load.py"))["load_study"]
    for name, table in load_study(exported, labels).items():
        table.to_csv(exported / "back" / f"{name}.csv")
    assert_unchanged(study, exported / "back")


def test_a_value_beside_a_special_code_is_not_chosen_between(study):
    text = "study_id,B4,B4_special\n02000001,80,Missing\n"
    said = refusal(preview(study.manager, {"f13.csv": text}))
    assert "column B (B4): “80” is given, but B4_special says “Missing”" in said


def test_past_many_faults_a_form_lists_its_first_and_counts_the_rest(study, monkeypatch):
    document = f13(**dict.fromkeys(["B1", "B6", "B7", "B8", "C1", "C2", "C3"], "?"))
    (whole,) = preview(study.manager, [document]).lines
    monkeypatch.setattr(planning, "_MOST_FAULTS", 0)
    (line,) = preview(study.manager, [document]).lines
    assert line.faults[:-1] == whole.faults[:5]
    assert f"{len(whole.faults) - 5} more faults" in line.faults[-1].message


def test_minutes_after_midnight_are_not_taken_for_a_clock():
    days = "study_id,wake\n01000001,1300\n01000001,1170"
    files = {"f206.csv": "study_id\n01000001", "f206_d.csv": days}
    (form,) = reading.read([File(name, text.encode) for name, text in files.items()]).forms
    assert "“1300” may be minutes after midnight" in form.faults[0].message
