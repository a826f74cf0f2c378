"""SAS, Stata, SPSS and ODM files, each read by something that did not write it."""

import io
import runpy
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime

import pandas as pd
import pyreadstat
import pytest
from lxml import etree

from tests.awkward_study import LONG, LONG_LABEL, TEXTS, VOIDED, make_exports, needs_r, run_r
from tests.exports import read_csv
from tests.odm import ODM, assert_replays, schema
from uitn.exporting import labelled_files, layout
from uitn.exporting.columns import Column, Type
from uitn.exporting.short_names import short_names, table_names
from uitn.exporting.transport import Field, write_transport
from uitn.exporting.variables import is_number

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def exports(django_db_setup, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock():
        return make_exports(tmp_path_factory.mktemp("exports"))


def stata(exports, table, **options):
    options = {"convert_categoricals": False} | options
    return pd.read_stata(exports.root / f"dta/{table}.dta", **options)


def sas(exports, table):
    return pd.read_sas(exports.root / f"xpt/{table}.xpt", encoding="utf-8")


def plain(values):
    return [None if pd.isna(value) else value for value in values]


def test_short_names_are_stable_and_distinct():
    names = ["standing_reason", "standing", "C5_drinks_row", "stanreas", "B3f_text"]
    assert short_names(names) == {
        "standing_reason": "STANRE_2",
        "standing": "STANDING",
        "C5_drinks_row": "C5DRIROW",
        "stanreas": "STANREAS",
        "B3f_text": "B3F_TEXT",
    }
    assert table_names()["f206_d_events"] == "F206DEVE"
    # No name of ours needs a number, which would depend on the columns beside it.
    for table in layout.tables():
        assert short_names(table.names) == {n: short_names([n])[n] for n in table.names}


def test_transport_numbers_and_short_rows_survive():
    numbers = [1, -1, 15, 16, 0.5, 255, -9_999_999, 2_113_430_399, -679_000]
    file = io.BytesIO()
    fields = [Field("N", "Number"), Field("T", "Text", 8)]
    write_transport(file, "T", "", fields, [(n, "") for n in numbers], datetime.now(UTC))
    file.seek(0)
    assert list(pd.read_sas(file, format="xport", encoding="utf-8").N) == numbers


def test_every_sas_and_stata_table_has_its_rows_and_types(exports):
    assert exports.rows["xpt"]["not_done"] == []
    for name, table in exports.tables["xpt"].items():
        numbers = [is_number(column) for column in table.columns]
        frame = stata(exports, name, convert_dates=False)
        assert (list(frame), len(frame)) == (table.names, len(exports.rows["dta"][name]))
        assert [frame[column].dtype.kind in "if" for column in frame] == numbers
        path = exports.root / f"xpt/{name}.xpt"
        assert path.read_bytes().startswith(b"HEADER RECORD*******LIBRARY HEADER")  # not LIBV8
        frame, meta = pyreadstat.read_xport(path, encoding="utf-8")
        assert len(frame) == len(exports.rows["xpt"][name])
        kinds = [
            meta.readstat_variable_types[n] for n in map(short_names(table.names).get, table.names)
        ]
        assert [kind == "double" for kind in kinds] == numbers


def test_sas_cuts_labels_and_carries_long_text_on(exports):
    diary = sas(exports, "f206")
    parts = [diary[name][0] for name in diary if name.startswith("E8")]
    assert "".join(parts) == LONG
    assert max(len(part.encode()) for part in parts) == 200
    assert (diary.STUDY_ID[0], list(sas(exports, "f21_c2").REASON)) == ("01000001", TEXTS)
    _, meta = pyreadstat.read_xport(exports.root / "xpt/f21.xpt", encoding="utf-8")
    assert meta.column_names_to_labels["A5"] == "Entrevue: " + "é" * 15
    labels = sas(exports, "formats")
    own = labels[meta.original_variable_types["B1"] == labels.FMTNAME]
    assert list(zip(own.START, own.LABEL, strict=True)) == [
        ("1", "Yes"),
        ("2", "No"),
        (".M", "Missing"),
    ]


def test_sas_keeps_each_special_code_apart_from_a_blank(exports):
    def first_bytes(table, name):
        with pd.read_sas(
            exports.root / f"xpt/{table}.xpt", iterator=True, encoding="utf-8"
        ) as reader:
            field = next(each for each in reader.fields if each["name"] == name.encode())
            rows = (exports.root / f"xpt/{table}.xpt").read_bytes()[reader.record_start :]
            return rows[field["npos"] :: reader.record_length]

    assert first_bytes("f206_d_events", "VOIDED")[:5] == b"S\0MA."
    assert first_bytes("f206_d_events", "TIME")[2:3] == b"M"
    assert first_bytes("f216", "C2")[:1] == b"N"


def test_stata_has_labels_and_its_own_missing_values(exports):
    events = stata(exports, "f206_d_events", convert_missing=True, convert_dates=False)
    assert [str(value) for value in events.voided[:5]] == [".s", "0.0", ".m", "8.0", "."]
    assert str(events.time[2]) == ".m"
    assert str(stata(exports, "f216", convert_missing=True, convert_dates=False).C2[0]) == ".n"
    events = stata(exports, "f206_d_events", convert_categoricals=True)[:5]
    assert events.voided.mean() == 4
    assert plain(events.time.dt.strftime("%H:%M")) == ["00:00", "07:30", None, "12:00", "19:30"]
    diary = stata(exports, "f206")
    assert (diary.study_id[0], diary.A3[0], diary.E8[0]) == (
        "01000001",
        pd.Timestamp("2005-03-15"),
        LONG,
    )
    assert abs(diary.updated_at[0].tz_localize(UTC) - datetime.now(UTC)) < pd.Timedelta(hours=1)
    assert list(stata(exports, "f21_c2").reason) == TEXTS
    assert stata(exports, "f21", convert_categoricals=True).B1[0] == "No"
    with stata(exports, "f21", iterator=True) as reader:
        assert reader.variable_labels()["A5"] == LONG_LABEL[:80]
        assert any(
            labels.get(2_147_483_634) == "Missing" for labels in reader.value_labels().values()
        )


@needs_r
def test_r_reads_the_spss_and_sas_files(exports):
    counts = run_r(
        exports.root,
        r"""
        library(foreign)
        spss <- function(path, ...) suppressWarnings(read.spss(path, use.value.labels = FALSE, ...))
        events <- spss("sav/f206_d_events.sav", use.missings = TRUE)
        raw <- spss("sav/f206_d_events.sav", use.missings = FALSE)
        same <- function(a, b) identical(as.vector(a), b)
        diary <- spss("sav/f216.sav", use.missings = TRUE)
        sas <- read.xport("xpt/f206_d_events.xpt")
        stopifnot(
          same(events$voided[1:5], c(NA, 0, NA, 8, NA)),
          same(raw$voided[1:5], c(-2, 0, -9, 8, NA)),
          same(events$time[1:5], c(0, 450, NA, 720, 1170) * 60),
          raw$time[3] == -9,
          attr(raw$leaked, "value.labels")[["Not a void / not an accident"]] == -2,
          attr(raw, "variable.labels")[["voided"]] != "",
          as.Date(diary$C1 / 86400, origin = "1582-10-14") == "2005-06-01",
          is.na(diary$C2),
          is.na(spss("deidentified-sav/f216.sav", use.missings = TRUE)$C2),
          diary$study_id == "01000001",
          same(sas$VOIDED[1:5], c(NA, 0, NA, 8, NA)),
          same(sas$TIME[1:5], c(0, 450, NA, 720, 1170) * 60),
          as.Date(read.xport("xpt/f216.xpt")$C1, origin = "1960-01-01") == "2005-06-01"
        )
        for (path in Sys.glob("sav/*.sav")) cat(basename(path), length(spss(path)[[1]]), "")
        """,
    )
    found = dict(zip(counts[::2], map(int, counts[1::2]), strict=True))
    assert found == {f"{name}.sav": len(rows) for name, rows in exports.rows["sav"].items()}


def test_spss_keeps_text_and_types(exports):
    def read(table):
        return pyreadstat.read_sav(exports.root / f"sav/{table}.sav")

    assert read("f206")[0].E8[0] == LONG
    visits, _ = read("f21_c2")
    assert (list(visits.reason), plain(visits.date[:2])) == (TEXTS, [None, "2003-04"])
    for name, table in exports.tables["sav"].items():
        kinds = read(name)[1].readstat_variable_types.values()
        assert [kind == "double" for kind in kinds] == [is_number(c) for c in table.columns]


def test_spss_takes_more_than_three_special_codes_as_a_range(tmp_path):
    special = dict.fromkeys((-9, -3, -2, -1), "Missing")
    table = replace(layout.NOT_DONE, columns=(Column("n", "N", Type.INTEGER, special=special),))
    labelled_files.spss_file(table, [(n,) for n in (*special, 0, 5)], tmp_path / "t.sav")
    assert plain(pyreadstat.read_sav(tmp_path / "t.sav")[0].n) == [None] * 4 + [0, 5]


def odm(exports, path):
    return etree.parse(exports.root / path)


def cells_of(form):
    for group in form.iterfind("ItemGroupData", ODM):
        yield (
            group,
            (form.get("FormRepeatKey"), group.get("ItemGroupOID"), group.get("ItemGroupRepeatKey")),
        )


def rows_of(tree):
    """A snapshot's values, by participant, form and row."""
    rows = defaultdict(dict)
    for subject in tree.iterfind("ClinicalData/SubjectData", ODM):
        for form in subject.iterfind("StudyEventData/FormData", ODM):
            for group, key in cells_of(form):
                values = rows[subject.get("SubjectKey"), *key]
                for item in group.iterfind("ItemData", ODM):
                    name = item.get("ItemOID").split(".")[-1]
                    values[name] = item.get("Value") or item.findtext(".//FlagValue", None, ODM)
    return {key: values for key, values in rows.items() if values}


@pytest.mark.parametrize("path", ["odm/study.xml", "odm/trail.xml", "deidentified-odm/study.xml"])
def test_odm_is_valid_and_refers_to_nothing_undefined(exports, path):
    tree = odm(exports, path)
    schema().assertValid(tree)
    named = tree.xpath("//@*[contains(name(), 'OID') and name() != 'FileOID']")
    assert set(named) == set(tree.xpath("//@OID"))
    assert "02000003" not in tree.xpath("//@SubjectKey")  # She is another site's.


def test_units_are_named_in_labels_however_long_and_in_odm(exports):
    tree = odm(exports, "odm/study.xml")
    readers = {"xpt": pyreadstat.read_xport, "dta": pyreadstat.read_dta, "sav": pyreadstat.read_sav}
    found = set()
    for name, table in exports.tables["odm"].items():
        for column in (c for c in table.columns if c.item and c.item.kind.unit):
            unit = column.item.kind.unit
            for kind, read in readers.items():
                path = exports.root / f"{kind}/{name}.{kind}"
                _, meta = read(path, metadataonly=True, encoding="utf-8")
                key = short_names(table.names)[column.name] if kind == "xpt" else column.name
                assert meta.column_names_to_labels[key].endswith(f" ({unit})")
            ref = tree.find(f".//ItemDef[@OID='IT.{name}.{column.name}']/MeasurementUnitRef", ODM)
            defined = tree.find(f".//MeasurementUnit[@OID='{ref.get('MeasurementUnitOID')}']", ODM)
            found.add((unit, defined.get("Name")))
    assert found == {("oz", "ounces"), ("ml", "milliliters")}


def test_odm_has_every_row_and_no_special_code_as_a_value(exports):
    rows = rows_of(odm(exports, "odm/study.xml"))
    of = {n: [v for k, v in rows.items() if k[2] == f"IG.{n}"] for n in exports.tables["odm"]}
    assert {n: len(of[n]) for n in of} == {n: len(r) for n, r in exports.rows["odm"].items()}
    events = of["f206_d_events"][:5]
    assert [event.get("voided") for event in events] == ["s", "0", "m", "8", None]
    assert [e["time"] for e in events] == ["00:00:00", "07:30:00", "m", "12:00:00", "19:30:00"]
    assert ([visit["reason"] for visit in of["f21_c2"]], of["f216"][0]["C2"]) == (TEXTS, "n")
    assert not odm(exports, "odm/study.xml").xpath("//*[@Value = '-9']")


def test_odm_trail_replays_to_the_data_and_says_who_and_why(exports):
    study, trail = odm(exports, "odm/study.xml"), odm(exports, "odm/trail.xml")
    assert_replays(study, trail)
    assert len(trail.xpath("//*[@ItemGroupOID][@TransactionType = 'Remove']")) == 1
    pads = trail.find(".//ItemData[@ItemOID='IT.f206_d.pads'][@TransactionType='Update']", ODM)
    audit = pads.find("../../../../AuditRecord", ODM)
    user = audit.find("UserRef", ODM).get("UserOID")
    assert trail.findtext(f".//User[@OID='{user}']/LoginName", None, ODM) == "manager"
    assert audit.findtext("ReasonForChange", None, ODM) == "Misread␋<line>"


def test_deidentified_odm_has_no_names_text_or_dates(exports):
    folder = exports.root / "deidentified-odm"
    assert [path.name for path in folder.glob("*.xml")] == ["study.xml"]
    text = (folder / "study.xml").read_text(encoding="utf-8")
    hidden = ["AuditRecord", "coordinator<", '"KLT"', "José", "Test tablet", '"2005-', '"2003-']
    assert [word for word in hidden if word in text] == []
    assert '<ItemData ItemOID="IT.f216.B1b" Value="' in text


def test_the_codebook_describes_every_column_of_its_export(exports):
    for folder, tables in exports.tables.items():
        book = read_csv(exports.root / folder / "codebook.csv")
        expected = [(name, column) for name, table in tables.items() for column in table.names]
        assert [(row["table"], row["column"]) for row in book] == expected
    book = {
        (row["table"], row["column"]): row for row in read_csv(exports.root / "csv/codebook.csv")
    }
    assert (book["f206", "B2"]["item"], book["f206", "B2"]["asked_when"]) == (
        "B2",
        "B1 is 2 (invalid)",
    )
    assert (book["f21", "A5"]["provisional"], book["f206", "A3"]["provisional"]) == ("1", "0")
    assert book["f206_d_events", "voided"]["unit"] == "ounces"
    rules = read_csv(exports.root / "csv/codebook_rules.csv")
    assert ("F206", "day-tally") in {(rule["form"], rule["rule"]) for rule in rules}
    assert "day-tally" in (exports.root / "xpt/codebook.html").read_text(encoding="utf-8")


def test_the_codebook_gives_each_form_the_code_list_it_was_keyed_under(exports):
    codes = read_csv(exports.root / "csv/codebook_codes.csv")
    lists = {(c["wording"], c["code"]): c["label"] for c in codes if c["column"] == "A5"}
    forms = read_csv(exports.root / "csv/f21.csv")
    assert [lists[form["wording"], form["A5"]] for form in forms] == ["In person", LONG_LABEL]


def test_the_codebook_page_is_for_those_who_see_data(study, client_of):
    page = client_of(study.investigator).get("/codebook/")
    assert all(word in page.text for word in ("f206_d_events", "Provisional", "B1 is 2 (invalid)"))
    assert "f206_d" not in client_of(study.investigator).get("/codebook/?form=f13").text
    assert client_of(study.investigator).get("/codebook/?form=f99").status_code == 404
    assert client_of(study.admin).get("/codebook/").status_code == 403


def test_the_python_script(exports):
    load_study = runpy.run_path(str(exports.root / "csv/load.py"))["load_study"]
    study = load_study()
    assert {n: len(t) for n, t in study.items()} == {
        n: len(r) for n, r in exports.rows["csv"].items()
    }
    events = study["f206_d_events"][:5]
    assert plain(events.voided) == [n if n is None or n >= 0 else None for n in VOIDED]
    assert plain(events.voided_special) == [
        "Not a void / not an accident",
        None,
        "Missing",
        None,
        None,
    ]
    assert plain(events.time) == [0, 450, None, 720, 1170]
    assert (list(study["f21_c2"].reason), study["f206"].E8[0]) == (TEXTS, LONG)
    diary = study["f216"]
    assert (diary.study_id[0], diary.C1[0], diary.B2[0]) == (
        "01000001",
        pd.Timestamp("2005-06-01"),
        "No",
    )
    assert (plain(diary.C2), diary.C2_special[0]) == ([None], "Not applicable")
    assert study["f21"].attrs["labels"]["A5"].startswith(LONG_LABEL)
    diary = load_study(exports.root / "deidentified-csv", labels=False)["f216"]
    assert (diary.B1b[0] - diary.B1a[0], diary.B2[0], plain(diary.C2)) == (6, 2, [None])


@needs_r
def test_the_r_script(exports, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")  # where R does least to help with UTF-8
    counts = run_r(
        exports.root / "csv",
        r"""
        options(warn = 2)
        source("load.R")
        study <- load_study()
        events <- study$f206_d_events[1:5, ]
        days <- load_study("../deidentified-csv", labels = FALSE)$f216
        texts <- c("NA", "3/4", "=1+1", "Jos\u00e9", "She said \"no\",\nthen <yes> & left", "'=x")
        stopifnot(
          identical(events$voided, c(NA, 0L, NA, 8L, NA)),
          identical(as.character(events$voided_special[3:5]), c("Missing", NA, NA)),
          identical(events$time, c(0L, 450L, NA, 720L, 1170L)),
          identical(as.vector(study$f21_c2$reason), texts),
          study$f216$study_id == "01000001", study$f216$B2 == "No",
          study$f216$C1 == as.Date("2005-06-01"), is.na(study$f216$C2),
          abs(difftime(study$f216$updated_at, Sys.time(), units = "hours")) < 1,
          attr(study$f216$site, "label") == "Site",
          days$B1b - days$B1a == 6, days$B2 == 2, is.na(days$C2)
        )
        cat(sapply(study, nrow))
        """,
    )
    assert list(map(int, counts)) == [len(rows) for rows in exports.rows["csv"].values()]
