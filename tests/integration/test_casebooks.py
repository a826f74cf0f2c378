import csv
import hashlib
import io
import json
import re
import zipfile
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from pypdfium2 import PdfDocument

from tests.documents import BE_DRI_ID, SISTER_ID, changed, f13, f206, f216
from tests.programs import Program
from tests.scans import attached, picture
from tests.study import fresh
from tests.twice import colleague, waiting
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.casebooks import views
from uitn.casebooks.blank_forms import write_form
from uitn.crf import catalogue
from uitn.crf.facts import MOST_MEDICATIONS, Medication
from uitn.exporting.layout import form_tables
from uitn.jobs.worker import run_waiting
from uitn.records import corrections, kept_files, signing
from uitn.review.double_entry import choosing
from uitn.review.queries.threads import raise_query
from uitn.sources import attaching

AWKWARD = "<b>José</b> & <img src='x'/> Жук 药 א"


def pages_of(content):
    texts = (page.get_textpage().get_text_range() for page in PdfDocument(content))
    return [" ".join(text.split()) for text in texts]


def words(content):
    return " ".join(pages_of(content))


@pytest.fixture
def casebook(client_of):
    def of(user, study_id=BE_DRI_ID, **query):
        return client_of(user).get(f"/participants/{study_id}/casebook.pdf", query).content

    return of


def archive(folder, *options):
    call_command("archive", "--site", "01", "--out", str(folder), *options)
    return folder


def test_a_casebook_has_the_form_and_all_that_was_done_to_it(study, casebook):
    record = study.save(changed(f206(), {"E8": AWKWARD})).record
    study.edit(record, {"D.1.events.2.voided": 40}, reason="Misread the cup")
    study.accept(record, "large-void")
    raise_query(Act(study.manager, "Is the total right?"), fresh(record), "", "E5")
    study.edit(record, {}, complete=True)
    signature = signing.sign_form(Act(study.investigator), fresh(record), fresh(record).version)
    content = casebook(study.viewer, paper="A4")
    said = words(content)
    for part in (
        *("D1ba", "D2c iv", "D3e v", "Is the total right?", "The paper says so", "Misread the cup"),
        *(signature.digest, "It stands for the answers above", "now 40 oz"),
        "<b>José</b> & <img src='x'/> Жук [U+836F] [U+05D0]",
    ):
        assert part in said
    assert "Dc iv" not in said
    book = PdfDocument(content)
    assert {tuple(map(round, page.get_size())) for page in book} == {(595, 842)}
    assert len(book) <= 5
    marks = [mark.get_title() for mark in book.get_toc()]
    assert {f"Participant {BE_DRI_ID}", "Day 3", "Queries", "Signatures", "History"} <= set(marks)


def test_the_longest_texts_run_over_pages(study, casebook):
    long = "药" * 3990 + " The end"
    study.set_facts(study.be_dri, discharge_medications=(Medication(long, "pain"),))
    study.save(changed(f206(), {"E8": "line\n" * 790 + "The end"}))
    assert words(casebook(study.manager)).count("The end") == 3  # The history has the medication.


def test_a_removed_row_is_not_said_to_be_blank(study, casebook):
    document = study.document(study.save(f206()).record)
    del document["D"][0]["events"][1]
    study.save(document)
    said = words(casebook(study.coordinator, BE_DRI_ID))
    assert "Row removed: was D1c i Time" in said
    assert "now blank" not in said


def test_a_form_takes_its_history_with_it_when_it_is_moved(study, casebook):
    record = study.save(f13()).record
    study.edit(record, {"B4": 45}, reason="Smudged")
    other = study.enrol("02000002", "SISTEr")
    corrections.move_form(Act(study.manager, "Wrong label"), fresh(record), other)
    assert "Smudged" in words(casebook(study.coordinator, other.study_id))
    assert "Smudged" not in words(casebook(study.coordinator, SISTER_ID))


def test_a_second_keyer_gets_no_word_of_the_form_and_no_archive(study, casebook, client_of):
    keyer = colleague(study)
    waiting(study, changed(f206(), {"E8": "Zebra"}), keyer)
    assert "Zebra" in words(casebook(study.coordinator))
    said = words(casebook(keyer))
    assert "hidden from you" in said
    assert not re.search("Zebra|Eligibility|Section", said)
    assert b"would lack it" in client_of(keyer).post("/archive/", {"site": "01"}).content


def test_the_change_from_baseline_is_kept_from_the_site(study, casebook, tmp_path):
    study.save(f206(), complete=True)
    study.set_facts(study.be_dri, randomized=date(2005, 3, 23))
    assert study.save(f216(), complete=True).record.finished
    archived = archive(tmp_path / "out", "--trial", "be-dri") / "casebooks" / f"{BE_DRI_ID}.pdf"
    books = casebook(study.manager), casebook(study.coordinator), archived.read_bytes()
    assert ["Change from baseline" in words(each) for each in books] == [True, False, False]


def test_an_archive_stands_alone_and_holds_only_its_site(study, tmp_path):
    study.site.name = "<script>alert(1)</script>"
    study.site.save()
    record = study.save(f13()).record
    attached(study.coordinator, record, scan := picture("JPEG"))
    lost = attached(study.coordinator, record, picture("JPEG", color="red"))
    kept_files.take_back(lost.digest)
    study.enrol("09000001", "SISTEr", study.other_site)
    out = archive(tmp_path / "out")
    files = {p.relative_to(out).as_posix(): p.read_bytes() for p in out.rglob("*") if p.is_file()}
    listed = json.loads(files.pop("manifest.json"))["files"]
    assert listed == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    index = files["index.html"].decode()
    assert "<script" not in index
    assert "missing or damaged" in index
    links = set(re.findall(r'(?:href|src)="([^"#]+)"', index))
    assert {f"casebooks/{BE_DRI_ID}.pdf", "data/f13.csv", "data/codebook.html"} <= links
    assert links <= {*files, "manifest.json"}
    assert scan in files.values()
    assert b"KLT" in files["certifications.csv"]
    trail = csv.DictReader(io.StringIO(files["trail.csv"].decode("utf-8-sig")))
    assert {row["Participant"] for row in trail} == {BE_DRI_ID, SISTER_ID}
    assert not any(b"09000001" in content for content in files.values())
    assert TrailEntry.objects.latest("id").subject_name == "Archive of site 01"
    with pytest.raises(CommandError, match="not an empty folder"):
        archive(out)
    with pytest.raises(CommandError, match=r"“99” is not a site.*01, 02"):
        archive(tmp_path / "other", "--site", "99")


def test_an_archive_that_fails_leaves_nothing(study, tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("uitn.casebooks.archive._write_csv", full)
    entries = TrailEntry.objects.count()
    with pytest.raises(CommandError, match="No space left"):
        archive(tmp_path / "out", "--trial", "SISTEr")
    assert not any((tmp_path / "out").iterdir())
    assert TrailEntry.objects.count() == entries


def test_the_page_makes_it_as_a_job_and_withholds_it_from_a_second_keyer(study, client_of):
    record, keyer = study.save(f13(), complete=True).record, colleague(study)
    client = client_of(keyer)
    assert b"Choose from the list" in client.post("/archive/", {"site": "02"}).content
    job = client.post("/archive/", {"site": "01", "trial": "SISTEr", "paper": "a4"}).url
    run_waiting()
    packed = zipfile.ZipFile(io.BytesIO(client.get(job + "file/").getvalue()))
    assert [n for n in packed.namelist() if n.startswith("case")] == [f"casebooks/{SISTER_ID}.pdf"]
    choosing.choose(Act(study.manager), record, keyer)
    assert b"withheld" in client.get(job).content


@pytest.mark.parametrize("spec", catalogue.forms.values(), ids=lambda spec: spec.code)
def test_an_annotated_form_names_the_column_of_every_item(db, spec):
    write_form(spec, file := io.BytesIO(), annotated=True)
    named = set(words(file.getvalue()).split())
    assert {f"{t.name}.{c.name}" for t in form_tables(spec) for c in t.columns if c.item} <= named


def test_a_blank_diary_has_a_page_for_each_day(study, client_of):
    client = client_of(study.coordinator)
    days = [p for p in pages_of(client.get("/print/f216/blank.pdf").content) if "Wake time" in p]
    assert len(days) == 7
    assert all(
        f"D{n}{item}" in page for n, page in enumerate(days, 1) for item in ("ba", "c iv", "f")
    )
    assert client.get("/print/f216/blank.pdf?paper=legal").status_code == 400
    assert Program(study.viewer).send("GET", "printed-forms/F13?paper=legal").status_code == 422


def test_a_batch_numbers_each_participants_pages_apart(study, client_of, monkeypatch):
    many = tuple(Medication(f"Drug {n}", "pain") for n in range(MOST_MEDICATIONS))
    study.set_facts(study.sister, discharge_medications=many)
    study.enrol("02000002", "SISTEr")
    study.enrol("09000001", "SISTEr", study.other_site)
    client = client_of(study.coordinator)
    *hers, last = pages_of(client.post("/print/", {"what": "visit-control-sheet"}).content)
    assert all(SISTER_ID in p and f"Page {n} of {len(hers)}" in p for n, p in enumerate(hers, 1))
    assert "02000002" in last
    assert "Page 1 of 1" in last
    for typed, fault in (("09000001", "Not enrolled at your sites"), ("123", "“123”")):
        assert fault in client.post("/print/", {"what": "labels", "study_ids": typed}).text
    refused = Program(study.stranger).send("POST", "printouts", {"what": "labels", "site": "01"})
    assert (refused.status_code, BE_DRI_ID in refused.text) == (409, False)
    monkeypatch.setattr(views, "_MOST_AT_ONCE", 1)
    job = client.post("/print/", {"what": "labels", "study_ids": f"{SISTER_ID} {BE_DRI_ID}"}).url
    run_waiting()
    first, second = pages_of(client.get(job + "file/").getvalue())
    assert first.count(SISTER_ID) == second.count(BE_DRI_ID) == 30


def test_an_archive_is_withheld_once_a_scan_in_it_is_withdrawn(study, client_of):
    scan = attached(study.coordinator, study.save(f13()).record)
    client = client_of(study.coordinator)
    job = client.post("/archive/", {"site": "01", "trial": "SISTEr"})["Location"]
    run_waiting()
    assert client.get(f"{job}file/").status_code == 200
    attaching.withdraw(Act(study.coordinator, "It shows a name"), scan)
    assert client.get(f"{job}file/").status_code != 200
