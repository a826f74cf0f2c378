"""Making an export: what it covers, its snapshot, its log, the page and the command."""

import gc
import io
import re
from concurrent.futures import ThreadPoolExecutor
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse
from openpyxl import load_workbook

from tests.documents import BE_DRI_ID, SISTER_ID, SURGERY, f13, f21, f206
from tests.exports import column, exported, read_csv
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf.answers import Answers
from uitn.exporting import csv_files, formats
from uitn.exporting.selection import Selection
from uitn.records import actions
from uitn.records.models import Blindfold

ELSEWHERE = "02000002"


def log():
    entries = TrailEntry.objects.filter(action="exported").order_by("id")
    return [(each.username, each.via, {c.key: c.new for c in each.changes}) for each in entries]


def filled(tables):
    return {name for name in ("f206", "f13", "f21") if tables.get(name)}


def test_filters(study):
    study.enrol(ELSEWHERE, "SISTEr", study.other_site)
    study.save(f206())
    study.save(f13(), complete=True)
    actions.void_form(Act(study.manager, "Not hers"), study.save(f21()).record)
    for choices, forms, people in (
        ({}, {"f206", "f13"}, [BE_DRI_ID, SISTER_ID, ELSEWHERE]),
        ({"trials": ["BE-DRI"]}, {"f206"}, [BE_DRI_ID]),
        ({"sites": ["02"]}, set(), [ELSEWHERE]),
        ({"forms": ["F13"], "sites": ["01"]}, {"f13"}, [BE_DRI_ID, SISTER_ID]),
        ({"statuses": ["complete", "voided"], "trials": ["SISTEr"]}, {"f13", "f21"}, None),
    ):
        tables = exported(study.manager, **choices)
        assert filled(tables) == forms
        assert bool(tables.get("f206_d_events")) == ("f206" in forms)
        assert column(tables["participants"], "study_id") == (people or [SISTER_ID, ELSEWHERE])


def test_only_what_the_user_may_see(study):
    study.enrol(ELSEWHERE, "SISTEr", study.other_site)
    diary = study.save(f206(E5=8)).record
    study.save(f13())
    theirs = exported(study.stranger, sites=["01", "02"])
    assert {row["study_id"] for rows in theirs.values() for row in rows} == {ELSEWHERE}

    Blindfold.objects.create(record=diary, user=study.manager)
    seeing, blind = exported(study.coordinator), exported(study.manager)
    assert str(diary.pk) in column(seeing["findings"], "form_id")
    assert str(diary.pk) not in repr(blind)
    assert filled(blind) == {"f13"}
    assert seeing["participants"][0]["standing"]
    assert blind["participants"][0]["standing"] == blind["participants"][0]["standing_reason"] == ""


@pytest.mark.django_db(transaction=True)
def test_one_snapshot_while_others_save(study):
    diary = study.save(f206()).record
    before = exported(study.manager)

    def save():
        try:
            study.edit(diary, {"D.1.pads": 5, "D.1.events": []})
            study.save(f13())
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:

        def meanwhile(table, count):
            if table == "participants":
                pool.submit(save).result(timeout=30)  # It would wait for an export's write lock.

        assert exported(study.manager, progress=meanwhile) == before
    after = exported(study.manager)
    assert (after["f206_d"][0]["pads"], len(after["f13"])) == ("5", 1)
    assert [made["form_count"] for _, _, made in log()] == [1, 1, 2]


def test_the_page_gives_a_zip_or_one_file_and_logs_each(study, client_of):
    study.save(f13())
    client, url = client_of(study.investigator), reverse("export")
    response = client.post(url, {"format": "csv", "forms": "F13", "deidentify": "on"})
    assert 'attachment; filename="uitn-csv-deidentified-' in response["Content-Disposition"]
    zipped = ZipFile(io.BytesIO(b"".join(response.streaming_content)))
    assert SISTER_ID in zipped.read("f13.csv").decode()
    assert "f21.csv" not in zipped.namelist()
    response = client.post(url, {"format": "xlsx", "alone": "on"})
    assert response.filename.endswith(".xlsx")
    book = load_workbook(io.BytesIO(b"".join(response.streaming_content)))
    assert book["f13"]["A2"].value == SISTER_ID

    (user, via, made), _ = log()
    assert (user, via, made["sites"], made["forms"]) == ("investigator", "screen", ["01"], ["F13"])
    assert (made["deidentified"], made["form_count"]) == (True, 1)
    for user, shown in ((study.investigator, 2), (study.manager, 2), (study.coordinator, 0)):
        assert len(client_of(user).get(url).context["log"]) == shown
    assert "CSV export" in client_of(study.manager).get(reverse("audit")).text


def test_the_page_says_what_is_wrong(study, client_of):
    client, url = client_of(study.coordinator), reverse("export")
    for posted, message in (
        ({"format": "pdf"}, "Choose a format."),
        ({"format": "csv", "sites": "02"}, "Choose from the list."),
        ({"format": "csv", "alone": "on"}, "comes only as a zip"),
        ({"format": "csv", "trials": "BE-DRI", "forms": "F13"}, "None of the chosen forms"),
    ):
        assert message in client.post(url, posted).text
    assert client_of(study.admin).post(url, {"format": "csv"}).status_code == 403
    assert log() == []


def run(out, *options):
    said = io.StringIO()
    call_command("export", "--format", "csv", "--out", str(out), *options, stdout=said)
    return said.getvalue()


def test_the_command(study, tmp_path):
    study.save(f13())
    out = tmp_path / "new" / "out"
    assert "1 form and 1 participant" in run(out, "--trial", "sister", "--form", "f13,F21")
    assert column(read_csv(out / "f13.csv"), "study_id") == [SISTER_ID]
    assert "0 forms" in run(tmp_path / "hers", "--user", "stranger")
    assert [entry[:2] for entry in log()] == [("", "command"), ("stranger", "command")]
    for folder, options, message in (
        (out, (), "not an empty folder"),
        (out / "f13.csv" / "below", (), "cannot be written"),
        (out / "a", ("--site", "1"), "is not a site that can be exported: 01, 02"),
        (out / "a", ("--site", "01", "--user", "stranger"), "is not a site"),
        (out / "a", ("--user", "admin"), "may not see clinical data"),
        (out / "a", ("--user", "nobody"), "no active account"),
    ):
        with pytest.raises(CommandError, match=message):
            run(folder, *options)
    assert len(log()) == 2


def test_a_failed_export_leaves_no_file_and_no_entry(study, client_of, tmp_path, monkeypatch):
    def write(selection, folder):
        (folder / "half.csv").touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(csv_files, "write", write)
    with pytest.raises(CommandError, match="No space left"):
        run(tmp_path)
    assert "No space" in client_of(study.manager).post(reverse("export"), {"format": "csv"}).text
    assert (list(tmp_path.iterdir()), log()) == ([], [])


def test_no_format_of_text_leaks_a_date_or_initials_once_deidentified(study, tmp_path):
    study.set_facts(study.sister, randomized=SURGERY)
    study.save(f13(B6="03/06/2003"))  # A finding quotes the dates.
    study.save(f21())
    for name in ("csv", "json", "odm"):
        for deidentify in (True, False):
            folder = tmp_path / f"{name}-{deidentify}"
            folder.mkdir()
            formats.export(Selection(study.manager, deidentify=deidentify), name, folder, "api")
            text = " ".join(path.read_text(encoding="utf-8") for path in folder.iterdir())
            found = set(re.findall(r"\b2003(?=-\d\d-)|(?<=\d/)2003|KLT", text))
            assert found == (set() if deidentify else {"2003", "KLT"}), name


@pytest.mark.parametrize("name", ["csv", "json", "odm"])
def test_no_form_is_left_for_the_collector_of_cycles(study, tmp_path, name):
    def in_memory():
        return sum(type(each) is Answers for each in gc.get_objects())

    study.save(f206())
    gc.disable()
    try:
        before = in_memory()
        formats.export(Selection(study.manager), name, tmp_path, "command")
        assert in_memory() <= before
    finally:
        gc.enable()
