"""What the tables hold: every value, just as it was keyed."""

import re
from datetime import date

import pytest
from openpyxl import load_workbook

from tests.documents import changed, f13, f21, f206, f216
from tests.exports import column, exported
from uitn.audit.trail import Act
from uitn.crf.facts import Medication
from uitn.crf.items import Item
from uitn.crf.times import DAY, show_time
from uitn.exporting import csv_files, formats, layout, workbook
from uitn.exporting.selection import Selection
from uitn.records import actions
from uitn.records.errors import Declined
from uitn.sheets.guard import unguarded

both = pytest.mark.parametrize("name", ["csv", "xlsx"])
TEXTS = ["NA", "3/4", "=1+1", "José", 'She said "no",\nthen left', "-9 or so", "'=1", "<r>x</r>"]


def with_visits(*dates, reasons=None):
    reasons = reasons or ["A check"] * len(dates)
    rows = [{"date": d, "reason": r, "source": 1} for d, r in zip(dates, reasons, strict=True)]
    return f21(C1=1, C2=rows)


def rebuilt(tables, table, row):
    """A row as its part of a document, with the rows that the keys join to it."""
    items = [each for each in table.group.members if isinstance(each, Item)]
    cells = {item.key: row.get(item.key, row["study_id"]) for item in items}
    values = {key: cell for key, cell in cells.items() if cell}
    for child in (each for each in layout.tables() if each.parent == table.name):
        hers = [r for r in tables[child.name] if all(r[key] == row[key] for key in table.key)]
        if hers:
            values[child.segments[-1].key] = [rebuilt(tables, child, each) for each in hers]
    return values


def as_text(document):
    return {
        key: [as_text(row) for row in value] if isinstance(value, list) else str(value)
        for key, value in document.items()
        if key not in ("id", "form") and value != []
    }


def with_numbers(tables):
    """Excel keeps fewer digits of a fraction than CSV does, and has 2 for 2.0."""
    numeric = {(t.name, c.name) for t in layout.tables() for c in t.columns if c.numeric}
    return {
        (table, n, name): f"{float(cell):.12g}" if cell and (table, name) in numeric else cell
        for table, rows in tables.items()
        for n, row in enumerate(rows)
        for name, cell in row.items()
    }


def test_the_tables_join_into_the_stored_documents(study):
    diary = study.save(f206(events=4)).record
    events = study.document(diary)["D"][0]["events"]
    study.edit(diary, {"D.1.events": [events[3], events[0], events[2]]})
    for document in (f216(), f13(), with_visits("04/2003", "04/10/2003")):
        study.save(document)
    tables = exported(study.manager)
    by_name = {table.name: table for table in layout.tables()}
    documents = list(Selection(study.manager).documents())
    assert len(documents) == 4
    for record, document in documents:
        (row,) = tables[record.spec.slug]
        assert row["form_id"] == str(record.pk)
        assert rebuilt(tables, by_name[record.spec.slug], row) == as_text(document)
    kept = [events[n]["id"] for n in (3, 0, 2)]
    assert column(tables["f206_d_events"], "row_id")[:3] == kept
    assert with_numbers(exported(study.manager, "xlsx")) == with_numbers(tables)


def test_the_short_way_to_write_bare_tables_gives_the_same_bytes(study, tmp_path, monkeypatch):
    study.save(changed(f206(), {"D.1.wake": None, "D.1.bed": -9}))
    assert "f206_d_events" in [each.name for each in layout.tables() if csv_files._is_bare(each)]

    def written():
        csv_files.write(Selection(study.manager), tmp_path)
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    quickly = written()
    monkeypatch.setattr(csv_files, "_is_bare", lambda table: False)
    assert written() == quickly


def test_every_clock_time_comes_back(study):
    times = [show_time(minute) for minute in range(DAY)]
    assert (times[0], times[720], times[1170]) == ("12:00 AM", "12:00 PM", "7:30 PM")
    events = [{"time": time, "type": 1} for time in times]
    days = {f"D.{n + 1}.events": events[n * 200 : (n + 1) * 200] for n in range(7)}
    drinks = [{"time": time, "oz": 1} for time in times[1400:]]
    study.save(changed(f206(C5_drinks=drinks), days))
    for name in ("csv", "xlsx"):
        tables = exported(study.manager, name, forms=["F206"])
        assert column(tables["f206_d_events"] + tables["f206_c5_drinks"], "time") == times


@both
def test_blank_zero_and_special_codes_stay_apart(study, name):
    cells = {"D.1.pads": None, "D.2.pads": 0, "D.3.pads": -9}
    cells |= {"D.1.wake": None, "D.2.wake": "12:00 AM", "D.3.wake": -9}
    study.save(changed(f216(), cells))
    study.save(with_visits(None, -9, "04/2003", "04/01/2003"))
    study.save(f13(B9=-3))
    tables = exported(study.manager, name)
    assert column(tables["f216_d"], "pads")[:3] == ["", "0", "-9"]
    assert column(tables["f216_d"], "wake")[:3] == ["", "12:00 AM", "-9"]
    assert column(tables["f216_d_events"], "leaked")[:2] == ["1", "-2"]
    assert column(tables["f216"], "C2") == ["0101-01-01"]
    assert column(tables["f21_c2"], "date") == ["", "-9", "2003-04", "2003-04-01"]
    assert column(tables["f13"], "B9") == ["-3"]


def test_text_comes_back_unchanged_and_is_never_a_formula(study, tmp_path):
    study.save(with_visits(*[-9] * len(TEXTS), reasons=TEXTS))
    rows = exported(study.manager)["f21_c2"]
    assert (rows[0]["study_id"], rows[0]["date"]) == ("02000001", "-9")
    assert not [text for text in column(rows, "reason") if text[0] in "=+-@"]
    assert list(map(unguarded, column(rows, "reason"))) == TEXTS

    formats.export(Selection(study.manager), "xlsx", tmp_path, "command")
    names, *cells = load_workbook(tmp_path / workbook.FILE)["f21_c2"].rows
    by_name = dict(zip((each.value for each in names), zip(*cells, strict=True), strict=True))
    assert [(c.value, c.data_type) for c in by_name["reason"]] == [(t, "s") for t in TEXTS]
    assert (by_name["study_id"][0].value, by_name["date"][0].value) == ("02000001", -9)


def test_a_changed_code_list_leaves_older_forms_whole(study, settings, tmp_path):
    study.save(f21(A5=2, A6=2))
    before = exported(study.manager)["f21"]
    reworded = '[F21]\nA5.codes = { 1 = "By post", 3 = "By video" }'
    (tmp_path / "provisional.toml").write_text(reworded)
    settings.DATA_DIR = tmp_path
    study.enrol("02000002", "SISTEr")
    study.save(f21(A1="02000002", A5=3))
    old, new = exported(study.manager)["f21"]
    assert [list(old.items())] == [list(row.items()) for row in before]
    assert (old["A5"], new["A5"]) == ("2", "3")
    table = next(each for each in Selection(study.manager).tables if each.name == "f21")
    assert table.by_name["A5"].codes == {
        1: f"By post [{new['wording']}] / In person [{old['wording']}]",
        2: "By telephone",
        3: "By video",
    }


def test_status_verdict_and_waivers(study):
    record = study.save(f206(E5=8, E1=9)).record
    errors = record.findings.filter(severity="error")
    actions.accept_finding(Act(study.manager, "The paper says so"), errors.get(path="E1"))
    tables = exported(study.manager)
    (row,) = tables["f206"]
    assert (row["status"], row["verdict"]) == ("incomplete", record.eligibility)
    assert (row["waivers"], row["errors"]) == ("1", str(errors.count() - 1))
    (waived,) = (each for each in tables["findings"] if each["state"] == "waived")
    assert (waived["path"], waived["reason"]) == ("E1", "The paper says so")


@both
def test_a_deidentified_export_has_study_days_and_no_date_or_words(study, name):
    secret = "Mrs Example"
    medications = (Medication(secret, "pain"),)
    study.set_facts(study.sister, randomized=date(2003, 3, 12), discharge_medications=medications)
    study.save(f13())
    study.save(with_visits("03/03/2003", -9, "04/2003", None, reasons=[secret] * 4))
    study.save(f206(E8=secret, E5=8))
    study.save(f216())
    tables = exported(study.manager, name, deidentify=True)

    assert column(tables["f21_c2"], "date") == ["-9", "-9999999", "30", ""]
    assert column(tables["f21_c2"], "date_month") == ["0", "", "1", ""]
    assert column(tables["f216"], "C2") == ["-9999991"]
    assert column(tables["f206_d"], "date") == list("0123456")
    assert column(tables["participants"], "day_zero") == ["first form", "randomized"]
    assert tables["findings"]
    documents = [each for _, each in Selection(study.manager, deidentify=True).documents()]
    everything = re.sub(r"[0-9a-f-]{36}|\b[0-9a-f]{16}\b", "", repr([tables, documents]))
    leaks = rf"\b(20\d\d|0101)\b|\d/\d|{secret}|J-D|MAB|KLT|manager|coordinator"
    assert re.findall(leaks, everything) == []
    narrowed = exported(study.manager, name, deidentify=True, forms=["F216"])
    assert narrowed["f216_d"] == tables["f216_d"]


def test_a_table_too_long_for_excel_is_refused(study, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 1)
    with pytest.raises(Declined, match="participants has more than"):
        exported(study.manager, "xlsx")
