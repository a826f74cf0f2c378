"""Use the F30 of docs/developers/extending.md. It needs its own process and settings."""

import csv
import json
from io import StringIO
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pyreadstat
import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from lxml import etree

from tests import imports
from tests.documents import SISTER_ID, changed
from tests.exports import column, read_csv
from tests.programs import Program
from tests.screens import Tab, fields_of, new_url
from tests.study import Study
from uitn.audit import trail
from uitn.backups.archive import MANIFEST
from uitn.exporting.formats import FORMATS
from uitn.exporting.odm.files import SNAPSHOT
from uitn.importing.lines import Outcome
from uitn.records.models import Record

SCANS = [{"time": "915a", "residual": 120}, {"time": "2:30 PM", "residual": 640}]
PAPER = {"form": "F30", "A1": SISTER_ID, "A3": "03/02/2005", "A4": "y", "A5": SCANS}
LARGE = "640 ml is unusually large"


def uitn(*words):
    said = StringIO()
    try:
        call_command(*map(str, words), stdout=said)
    except SystemExit:
        raise CommandError(said.getvalue()) from None
    return said.getvalue()


def page(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    return response.getvalue().decode()


def key(study, client):
    assert new_url(PAPER) in page(client, f"/participants/{SISTER_ID}/")
    tab = Tab(client, new_url(PAPER))
    assert "Was she scanned?" in tab.text
    assert LARGE in tab.type(fields_of(PAPER)).content.decode()
    tab.post({"A5.1.time": "25:00"})
    assert "is not a time" in tab.text
    assert not Record.objects.exists()
    assert tab.post(fields_of(PAPER)).status_code == 302
    record = Record.objects.get()
    assert study.open_findings(record) == {("large-residual", "warning", "A5.2.residual")}
    assert Tab(client, record.url("edit-form")).post({"A5.1.residual": "135"}).status_code == 302
    return record


def review(client, record):
    assert "9:15 AM" in page(client, record.url("record"))
    assert LARGE in page(client, "/reports/edit-checks/")
    assert "A5b" in page(client, record.url("record-history"))
    entries = csv.DictReader(StringIO(page(client, "/audit/?form=F30&format=csv")))
    changes = [(row["Old"], row["New"]) for row in entries if row["Path"] == "A5.1.residual"]
    assert sorted(changes) == [("", "120"), ("120", "135")]
    for url in ("/codebook/", "/export/", "/import/", "/api/"):
        assert "f30" in page(client, url).lower(), url
    for url in ("/", "/dashboard/", "/reports/expected-forms/", "/reports/screening/"):
        page(client, url)
    assert "Each residual is 500 ml or less." in uitn("describe_forms")


def _in_odm(folder):
    tree = etree.parse(folder / SNAPSHOT)
    found = (each for each in tree.iter("{*}ItemData") if "residual" in each.get("ItemOID"))
    return [each.get("Value") for each in found]


RESIDUALS = {
    "csv": lambda folder: column(read_csv(folder / "f30_a5.csv"), "residual"),
    "xlsx": lambda folder: pd.read_excel(next(folder.glob("*.xlsx")), "f30_a5").residual,
    "xpt": lambda folder: pyreadstat.read_xport(folder / "f30_a5.xpt")[0].RESIDUAL,
    "dta": lambda folder: pd.read_stata(folder / "f30_a5.dta").residual,
    "sav": lambda folder: pyreadstat.read_sav(folder / "f30_a5.sav")[0].residual,
    "odm": _in_odm,
    "json": lambda folder: column(
        json.loads((folder / "forms.jsonl").read_text())["A5"], "residual"
    ),
}


def export(folder):
    for name in FORMATS:
        uitn("export", "--format", name, "--form", "F30", "--out", folder / name)
        assert list(map(int, RESIDUALS[name](folder / name))) == [135, 640], name
    codebook = read_csv(folder / "csv" / "codebook.csv")
    assert any({"f30_a5", "residual"} <= set(row.values()) for row in codebook)


def import_a_change(study, record, folder):
    files = {path.name: path.read_text("utf-8-sig") for path in folder.glob("f30*.csv")}
    assert imports.outcomes(imports.preview(study.manager, files)) == [Outcome.UNCHANGED]
    files["f30_a5.csv"] = files["f30_a5.csv"].replace(",640,", ",64,")
    imports.store(study.manager, files)
    assert column(study.document(record)["A5"], "residual") == [135, 64]
    assert study.open_findings(record) == set()


def use_the_api(study):
    program, her = Program(study.coordinator), study.enrol("02000002", "SISTEr")
    assert "F30" in json.dumps(program("GET", "openapi.json")["components"])
    document = changed(PAPER, {"A1": her.study_id, "A5.2.residual": 80})
    saved = program("POST", "forms", {"document": document}, 201)
    assert program("POST", f"forms/{saved['id']}/complete", {"version": 1})["status"] == "complete"
    (listed,) = program.all(f"forms?form=F30&participant={her.study_id}")
    assert column(listed["document"]["A5"], "time") == ["9:15 AM", "2:30 PM"]


def verify_and_back_up(folder):
    from forms_f30.models import F30Scan

    uitn("verify")
    uitn("backup", folder / "study.uitn")
    with ZipFile(folder / "study.uitn") as backup:
        rows = map(json.loads, backup.read("tables/forms_f30_f30scan.jsonl").splitlines())
        columns = json.loads(backup.read(MANIFEST))["columns"]["forms_f30_f30scan"]
    assert sorted(row[columns.index("residual")] for row in rows) == [64, 80, 120, 135]
    F30Scan.objects.filter(residual=80).update(residual=81)
    with pytest.raises(CommandError, match=r"F30.*A5\.2\.residual"):
        uitn("verify")


def walk_through():
    folder = Path.cwd()
    uitn("makemigrations", "forms_f30")
    uitn("migrate")
    study, coordinator, manager = Study(), Client(), Client()
    with trail.writing():
        study.put_registry_in_trail()
    coordinator.force_login(study.coordinator)
    manager.force_login(study.manager)
    record = key(study, coordinator)
    review(manager, record)
    export(folder)
    import_a_change(study, record, folder / "csv")
    use_the_api(study)
    verify_and_back_up(folder)
