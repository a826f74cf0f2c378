"""Source documents: what is taken, who sees it, and that it is kept."""

import re
import zlib
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from reportlab.lib.pdfencrypt import StandardEncryption

from tests.backups.places import new_study
from tests.documents import BE_DRI_ID, SISTER_ID, f13, f206, invalid_f206
from tests.programs import Program
from tests.scans import attached, pdf, picture
from tests.screens import new_url
from tests.study import Study, declined, fresh
from tests.twice import colleague, waiting
from uitn import serving
from uitn.audit.trail import Act
from uitn.backups import restoring
from uitn.backups.saving import back_up
from uitn.jobs.models import Job
from uitn.jobs.worker import run_waiting
from uitn.records import actions, corrections, kept_files, locking
from uitn.review.double_entry import settling
from uitn.review.queries.threads import raise_query
from uitn.sources import attaching, background, drawing, opening
from uitn.sources.models import SourceDocument, SourcePage
from uitn.verifying.study import verify

WAITING = f"/participants/{SISTER_ID}/f13/sources/"


@pytest.fixture(autouse=True)
def files(settings, tmp_path):
    settings.FILES_DIR = tmp_path / "files"
    return settings.FILES_DIR


def upload(client, url, *contents):
    files = [SimpleUploadedFile("Jane Roe.pdf", content) for content in contents]
    return client.post(url, {"files": files, "covered": "on"}, follow=True).content.decode()


def beside(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return sorted(set(re.findall(r"/sources/\d+/pages/\d+/", response.content.decode())))


def test_a_scan_waits_for_its_form_and_is_drawn_in_a_job(study, client_of):
    study.put_registry_in_trail()
    client = client_of(study.coordinator)
    assert "You attached 1 document" in upload(client, WAITING, pdf())
    assert "already had 1 file" in upload(client, WAITING, pdf())
    pages = SourceDocument.objects.get().page_urls
    assert beside(client, new_url(f13())) == pages
    assert client.get(pages[1]).status_code == 404
    Job.objects.all().delete()  # as after a restore
    background._draw_the_rest()
    run_waiting()
    image = Image.open(BytesIO(client.get(pages[1]).getvalue()))
    assert (image.format, image.height, image.convert("L").getextrema()[0] < 99) == (
        "JPEG",
        2200,
        True,
    )
    assert verify().faults == []

    record = study.save(f13(), complete=True).record
    query = raise_query(Act(study.manager, "So?"), record, "", "B4")
    for url in (record.url("edit-form"), query.get_absolute_url()):
        assert beside(client, url) == pages
    assert client.get(WAITING).url == record.url("sources")
    trail = client.get("/audit/").content.decode()
    assert "ource attached" in trail
    assert "Roe" not in trail
    assert verify().faults == []
    listed = Program(study.manager).send("GET", f"/api/forms/{record.pk}/sources").json()
    assert [(each["format"], each["pages"]) for each in listed["documents"]] == [("PDF", 2)]


def test_a_photograph_is_drawn_upright_and_without_its_metadata():
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x013B: "Secret"})
    photograph = picture("JPEG", exif=exif, comment="Secret")
    (drawn,) = opening.images_of(BytesIO(photograph), 1)
    assert (photograph.count(b"Secret"), drawn.count(b"Secret")) == (2, 0)
    assert Image.open(BytesIO(drawn)).size == (40, 60)


@pytest.mark.parametrize(
    ("mode", "color", "level"), [("I;16", 128 * 256, 128), ("RGBA", (0, 0, 0, 0), 255), ("1", 0, 0)]
)
def test_a_picture_keeps_its_shade(tmp_path, mode, color, level):
    (path := tmp_path / "scan").write_bytes(picture(mode=mode, color=color))
    (drawn,) = drawing.draw_pages(path, [1])
    assert Image.open(BytesIO(drawn)).convert("L").getpixel((5, 5)) == level


UNUSABLE = {
    "is empty": lambda: b"",
    "is not a PDF, JPEG or PNG": lambda: b"<svg></svg>",
    "is damaged": lambda: pdf()[:-300],
    "is damaged or": lambda: picture("JPEG", (400, 400))[:-900],
    "is encrypted": lambda: pdf(encrypt="password"),
    "is encrypted.": lambda: pdf(encrypt=StandardEncryption("", "owner")),
    "has 41 pages": lambda: pdf(41),
    "8,000 by 8,000 pixels": lambda: picture(size=(8000, 8000), mode="1", color=0),
    "over the limit of 30 MB": lambda: pdf() + bytes(30 * drawing.MEGABYTE),
}


@pytest.mark.any_database
def test_an_unusable_file_is_refused_with_its_cause_and_nothing_is_kept(study, client_of, files):
    client = client_of(study.coordinator)
    for cause, content in UNUSABLE.items():
        assert cause in upload(client, WAITING, content())
    assert "Jane Roe.pdf” is not a PDF" in upload(client, WAITING, picture(), b"text")
    unticked = client.post(WAITING, {"files": SimpleUploadedFile("a.pdf", pdf())})
    assert b"tick the box" in unticked.content
    assert not SourceDocument.objects.exists()
    assert not files.exists()


def swelling_pdf():
    """A megabyte, whose one page unpacks to a gigabyte."""
    packer = zlib.compressobj()
    first, later = (packer.compress(b" " * 2**20) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "ab")
    stream = first + later * 1000
    return (
        b"%%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        b"2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 4 0 R>>endobj\n"
        b"4 0 obj<</Filter/FlateDecode/Length %d>>stream\n%s\nendstream endobj\n"
        b"trailer<</Root 1 0 R>>\n%%%%EOF" % (len(stream), stream)
    )


@pytest.mark.any_database
def test_the_caps_on_memory_and_time_end_only_the_child(monkeypatch):
    with pytest.raises(drawing.Unusable, match="too much memory or time"):
        opening.look_into(BytesIO(swelling_pdf()))
    monkeypatch.setattr(opening, "_SECONDS_TO_LOOK", 0)
    with pytest.raises(drawing.Unusable, match="too much memory or time"):
        opening.look_into(BytesIO(pdf()))


def test_a_file_that_cannot_be_drawn_says_so(study, client_of):
    record, client = study.save(f13()).record, client_of(study.coordinator)
    scan = opening.Scan(BytesIO(pdf()[:-300]), "PDF", 2)
    (document,) = attaching.attach(Act(study.manager), study.sister, record.spec, record, [scan])
    background.draw_soon(document)
    run_waiting()
    assert b"The file is damaged" in client.get(record.url("sources")).content
    assert beside(client, record.url("edit-form")) == []


def test_a_second_keyer_sees_the_paper_and_nothing_else_of_it(study, client_of):
    keyer = colleague(study)
    entry, client = waiting(study, f206(), keyer), client_of(keyer)
    paper, wrong = (attached(study.manager, entry.record, picture(color=c)) for c in ("red", "tan"))
    other = attached(study.manager, study.save(invalid_f206()).record)
    attaching.withdraw(Act(study.manager, "Zebra"), wrong)
    assert beside(client, entry.record.url("key-again")) == paper.page_urls
    assert client.get(paper.page_urls[0]).status_code == 200
    closed = [*wrong.page_urls, *other.page_urls, entry.record.url("sources")]
    closed += [f"/sources/{paper.pk}/withdraw/", f"/participants/{BE_DRI_ID}/f206/sources/"]
    assert {client.get(url).status_code for url in closed} == {404}
    assert b"Zebra" not in client.get("/audit/").content
    with declined(match="hidden from you"):
        attached(keyer, entry.record)
    settling.key_again(Act(keyer), entry, f206(events=4))
    assert beside(client_of(study.manager), entry.get_absolute_url()) == paper.page_urls


def test_it_goes_with_a_moved_form(study, client_of):
    study.put_registry_in_trail()
    record = study.save(f13()).record
    (page,) = attached(study.coordinator, record).page_urls
    clients = [client_of(user) for user in (study.coordinator, study.stranger)]
    assert [client.get(page).status_code for client in clients] == [200, 404]
    elsewhere = study.enrol("02000002", "SISTEr", study.other_site)
    corrections.move_form(Act(study.manager, "So"), record, elsewhere)
    assert [client.get(page).status_code for client in clients] == [404, 200]
    assert verify().faults == []


def test_locks_hold_and_a_withdrawn_document_is_kept(study, client_of):
    record, act = study.save(f13(), complete=True).record, Act(study.manager, "A name shows")
    document = attached(study.coordinator, record)
    for close, reopen, what in (
        (locking.lock_form, locking.unlock_form, record),
        (locking.lock, locking.unlock, study.sister),
    ):
        close(act, what)
        with declined(match="locked"):
            attached(study.coordinator, record, picture())
        with declined(match="locked"):
            attaching.withdraw(act, document)
        reopen(act, what)
    actions.void_form(act, fresh(record))
    with declined(match="voided"):
        attached(study.coordinator, record, picture())

    client, url = client_of(study.coordinator), f"/sources/{document.pk}/withdraw/"
    assert b"Give a reason" in client.post(url, {"reason": " "}).content
    assert b"A name shows" in client.post(url, {"reason": "A name shows"}, follow=True).content
    assert b"already" in client.post(url, {"reason": "Again"}).content
    assert client.get(document.page_urls[0]).status_code == 404
    assert client_of(study.manager).get(document.page_urls[0]).status_code == 200


def test_verify_names_what_was_done_behind_its_back(study, files):
    study.put_registry_in_trail()
    record = study.save(f13()).record
    one, two = (attached(study.manager, record, picture(color=c)) for c in ("red", "tan"))
    early = attached(study.manager, None, None, study.be_dri, study.save(f206()).record.spec)
    assert verify().faults == []
    next(files.rglob(one.digest)).write_bytes(b"other")
    next(files.rglob(two.digest)).unlink()
    one.pages.update(digest=early.digest)
    SourcePage.objects.filter(document=early).delete()
    SourceDocument.objects.filter(pk=early.pk).delete()
    said = "\n".join(verify().faults)
    assert f"{one.digest} of a source document was changed" in said
    assert f"{two.digest} of a source document is missing" in said
    assert f"{one}, images was changed" in said
    assert f"{early}, file was removed" in said


def test_a_backup_carries_the_files_and_warns_of_a_lost_one(settings, tmp_path, django_db_blocker):
    settings.FILES_DIR, path, warnings = "", tmp_path / "study.uitn", []
    with django_db_blocker.unblock():
        with new_study(tmp_path / "old") as folder:
            serving.migrate()
            study = Study()
            study.put_registry_in_trail()
            record = study.save(f13()).record
            kept, lost = (attached(study.manager, record, picture(color=c)) for c in ("red", "tan"))
            next(folder.rglob(lost.digest)).unlink()
            back_up(path, warn=warnings.append)
        assert {lost.digest in warning for warning in warnings} == {True}
        with new_study(tmp_path / "new") as folder:
            restoring.restore(path)
            assert next(folder.rglob(kept.digest)).read_bytes() == picture(color="red")
            assert {lost.digest in fault for fault in verify().faults} == {True}
            kept_files.keep(BytesIO(picture(color="tan")))
            assert verify().faults == []


def test_a_single_form_that_is_moved_in_takes_the_scan_that_waited_for_it(study):
    study.put_registry_in_trail()
    record = study.save(f13()).record
    her = study.enrol("02000002", "SISTEr")
    scan = attached(study.coordinator, None, participant=her, spec=record.spec)
    corrections.move_form(Act(study.manager, "So"), record, her)
    assert list(record.source_documents.all()) == [scan]
    assert verify().faults == []
