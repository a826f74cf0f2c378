"""Outside the screens too, a person reads the paper's numbers. Keys and columns are as released."""

import json
from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command

from tests.documents import changed, f206
from tests.exports import exported, read_csv
from tests.imports import preview, refusal
from tests.programs import Program
from uitn.exporting import codebook
from uitn.exporting.selection import Selection
from uitn.freezes import still_open
from uitn.records.models import StoredFinding

MISCOUNTED = changed(f206(), {"D.3.total": 9})
UNREADABLE = changed(f206(), {"D.3.total": "many"})
PLACE = "Day 3, D3e v: "


@pytest.fixture
def record(study):
    return study.save(MISCOUNTED, complete=False).record


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_command(tmp_path, flags):
    (tmp_path / "form.json").write_text(json.dumps(MISCOUNTED))
    said = StringIO()
    with pytest.raises(SystemExit):
        call_command("validate", *flags, str(tmp_path / "form.json"), stdout=said)
    assert PLACE in said.getvalue()


def test_an_import_preview(study):
    assert PLACE in refusal(preview(study.coordinator, [UNREADABLE]))
    (line,) = preview(study.coordinator, [MISCOUNTED]).lines
    assert any(PLACE in note.message for note in line.notes)


def test_the_api(study, record):
    api = Program(study.manager)
    body = {"document": study.document(record), "version": 1}
    checked = api("POST", "forms/validate", {"document": body["document"]})["findings"]
    body["document"] = changed(body["document"], {"D.3.total": "many"})
    refused = api.fails("PUT", f"forms/{record.pk}", body, 422, "refused")
    for found in (api.all("findings"), checked, refused.values()):
        assert {f["message"][: len(PLACE)] for f in found if f["item"] == "D.3.total"} == {PLACE}


def test_an_export_and_its_codebook(study, record, client_of, tmp_path):
    files = exported(study.manager)
    assert {row["message"][: len(PLACE)] for row in files["findings"]} == {PLACE}
    assert {row["path"] for row in files["findings"]} == {"D.3.total"}
    codebook.write(Selection(study.manager), tmp_path)
    assert "De v" in {row["item"] for row in read_csv(tmp_path / "codebook.csv")}
    page = client_of(study.manager).get("/codebook/").text
    assert "<td>D1e v</td>" in page
    assert "F206 D1c to D7c: Voids and accidents" in page
    assert "on day 3, D1a is D3a" in page
    assert "Dba" not in page
    assert "litre" not in page
    assert all(", De v: " in each.message for each in StoredFinding.objects.all())


def test_what_is_still_open_at_a_freeze(study, record, tmp_path):
    still_open.write(Selection(study.manager), tmp_path)
    assert PLACE in (tmp_path / "still-open.csv").read_text(encoding="utf-8")


def test_the_home_list(study, client_of):
    record = study.save(f206()).record
    StoredFinding.objects.create(
        record=record,
        rule="day-tally",
        path="D.3.total",
        severity="error",
        state="open",
        message="Day 3, De v: you keyed 9.",
        opened_at=record.updated_at,
    )
    assert PLACE in client_of(study.coordinator).get("/").text


def test_a_model_that_is_cleaned(study):
    day = study.save(f206()).record.spec.model.objects.get().days.get(position=3)
    day.total = 9
    with pytest.raises(ValidationError) as raised:
        day.full_clean()
    assert raised.value.message_dict["total"][0].startswith("D3e v: ")
