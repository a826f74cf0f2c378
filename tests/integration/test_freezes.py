"""Freezes, and what has changed since: commands, pages, jobs and the API."""

import errno
import hashlib
import io
import json
from concurrent.futures import ThreadPoolExecutor
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from tests.documents import BE_DRI_ID, SISTER_ID, f13, f21, f206
from tests.freezes import assert_changes_lead, frozen
from tests.programs import Program
from tests.study import declined
from tests.twice import colleague, waiting
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.freezes import files, making, showing, views, visibility
from uitn.freezes.changes import Comparison
from uitn.freezes.models import Freeze, FrozenFile
from uitn.jobs.models import Job
from uitn.jobs.worker import run_waiting
from uitn.records import actions, corrections, kept_files
from uitn.study import rewording
from uitn.verifying.study import verify


@pytest.fixture(autouse=True)
def _own_storage(settings, tmp_path):
    settings.FILES_DIR = tmp_path / "kept"


def run(*arguments):
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out)
    return out.getvalue()


def exported(folder, *arguments):
    run("export", "--out", folder, *arguments)
    found = {path.name: path.read_bytes() for path in folder.iterdir()}
    listed = {name: hashlib.sha256(held).hexdigest() for name, held in found.items()}
    del listed["manifest.json"]
    assert json.loads(found["manifest.json"])["files"] == listed
    return found


def test_a_freeze_comes_again_byte_for_byte_and_verifies(study, tmp_path):
    study.put_registry_in_trail()
    record = study.save(f13(B3=350)).record
    run("freeze", "DSMB / March", "--trial", "sister", "--format", "xlsx")
    asked = ("--freeze", "dsmb  / march", "--format")
    first = exported(tmp_path / "a", *asked, "csv")
    assert first["f13.csv"] == exported(tmp_path / "now", "--format", "csv")["f13.csv"]
    study.edit(record, {"B3": 200})
    assert exported(tmp_path / "b", *asked, "csv") == first
    reports = exported(tmp_path / "c", *asked, "reports")
    assert f"finding,{SISTER_ID},01,F13,{record.pk},B3,error" in reports["still-open.csv"].decode()
    assert any(name.endswith(".pdf") for name in reports)
    assert verify().verified

    file = FrozenFile.objects.get(format="csv", name="f13.csv")
    (tmp_path / "kept" / file.digest[:2] / file.digest).write_bytes(b"other")
    assert not verify().verified
    with pytest.raises(CommandError, match=r"f13\.csv .* was changed"):
        exported(tmp_path / "d", *asked, "csv")
    file.delete()
    assert "csv/f13.csv" in " ".join(verify().lines())


def test_bad_input_is_named(study, tmp_path):
    frozen("One", "BE-DRI")
    frozen("Two", "SISTEr")
    export = ("export", "--out", tmp_path / "out", "--format")
    for arguments, words in (
        (("freeze", " one "), "already a freeze named “One”"),
        (("freeze", " "), "needs a name"),
        (("freeze", "a\x00"), "cannot be shown"),
        (("freeze", "x" * 81), "at most 80"),
        (("freeze", "New", "--site", "99"), "“99” is not a site"),
        (("changes", "--since", "Three"), "no freeze named “Three”. The latest are “Two”, “One”"),
        (("changes", "--since", "Two", "--until", "One"), "wrong way round"),
        (("changes", "--since", "One", "--until", "Two"), "nothing in common"),
        ((*export, "sav", "--freeze", "One"), "It has csv, json, reports"),
        ((*export, "csv", "--freeze", "One", "--deidentify"), "leave out --deidentify"),
        ((*export, "reports"), "Add --freeze"),
    ):
        with declined(CommandError, words):
            run(*arguments)


def test_a_full_disk_leaves_no_freeze_and_takes_no_other_file(study, monkeypatch, tmp_path):
    frozen("One")
    study.save(f13())
    before, keep = set(tmp_path.glob("kept/*/*")), kept_files.keep

    def filling(file):
        if "reports" in file.name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return keep(file)

    monkeypatch.setattr(kept_files, "keep", filling)
    with declined(match="No freeze was made.*No space left"):
        frozen("Two")
    assert set(tmp_path.glob("kept/*/*")) == before


@pytest.mark.any_database
def test_a_save_during_a_freeze_goes_through_and_is_wholly_a_change(transactional_db, study):
    saved = []

    def save():
        try:
            return study.save(f13()).record
        finally:
            connection.close()

    def meanwhile(what, count):
        if not saved:
            with ThreadPoolExecutor(1) as other:
                saved.append(other.submit(save).result())

    freeze = making.make(Act(study.manager), "Cut", "SISTEr", progress=meanwhile)
    assert freeze.form_count == 0
    added = [c["form_id"] for c in assert_changes_lead(freeze, frozen("Later", "SISTEr"))]
    assert str(saved[0].pk) in added


@pytest.mark.any_database
def test_each_change_is_listed_once_with_who_and_why(study):
    diary, test = study.save(f206()).record, study.save(f13(), complete=True).record
    interview = study.save(f21()).record
    earlier, manager = frozen("One"), Act(study.manager, "Wrong paper")
    study.edit(diary, {"E8": "A note"})
    document = study.document(diary)
    del document["E8"], document["D"][0]["events"][0]
    document["D"][0]["events"][1]["voided"] = 11
    document["D"][2]["events"].reverse()
    document["C5_drinks"].insert(0, {"time": "6:00 AM", "oz": 3})
    study.save(document, study.manager, "Reread")
    study.edit(diary, {"D.2.pads": 9}, reason="Later")
    study.edit(test, {"B3": 350}, reason="=Misread", reopen=True)
    actions.void_form(manager, interview)
    study.set_facts(study.sister, uds_pvr=20)
    corrections.transfer(manager, study.be_dri, study.other_site)
    study.enrol("02000002", "SISTEr")
    study.save(f21(A1="02000002"))

    changes = assert_changes_lead(earlier, frozen("Two"))
    worked_out = ("verdict", "standing", "measure")
    assert [each["change"] for each in changes[:1]] == ["verdict"]
    assert {
        (each["change"], each["path"], each["user"], each["reason"])
        for each in changes
        if each["change"] not in worked_out
    } == {
        ("row removed", "D.1.events.1", "manager", "Reread"),
        ("value", "D.1.events.2.voided", "manager", "Reread"),
        ("rows reordered", "D.3.events", "manager", "Reread"),
        ("row added", "C5_drinks.1", "manager", "Reread"),
        ("value", "D.2.pads", "coordinator", "Later"),
        ("value", "B3", "coordinator", "=Misread"),
        ("status", None, "coordinator", "=Misread"),
        ("voided", None, "manager", "Wrong paper"),
        ("fact", "uds_pvr", "coordinator", "Set by a test"),
        ("moved", "site", "manager", "Wrong paper"),
        ("added", None, "manager", ""),
        ("added", None, "coordinator", ""),
    }
    assert list(map(json.loads, run("changes", "--since", "One", "--json").splitlines())) == changes
    assert len(run("changes", "--since", "One", "--until", "Two").splitlines()) == len(changes) + 1
    assert "Day 1, Event 1" in [showing.shown(each).item.title() for each in changes]


def test_eligibility_is_not_put_down_to_a_form_that_cannot_decide_it(study):
    record, freeze = study.save(f13(), complete=True).record, frozen("One")
    study.edit(record, {"B3": 350}, reason="Misread", reopen=True)
    study.save(f21())
    first = next(Comparison(None, freeze).changes())
    assert (first["change"], first["new"], first["reason"]) == (
        "standing",
        "undetermined",
        "Misread",
    )


def test_a_site_loses_a_freeze_with_a_participant_and_a_keyer_until_she_is_done(study):
    keyer = colleague(study, is_data_manager=True)
    study.save(f206())
    whole, site = frozen("Whole"), frozen("Site", site=study.site)
    assert visibility.visible_freezes(study.viewer) == [site]
    assert visibility.named("Site", study.viewer) == site
    waiting(study, f13(), keyer)
    for attempt in (
        lambda: files.zipped(Act(keyer), whole, "csv"),
        lambda: Comparison(keyer, site),
    ):
        with declined(match="second entry"):
            attempt()
    corrections.transfer(Act(study.manager, "Moved house"), study.be_dri, study.other_site)
    with declined(match="site that is not yours"):
        files.zipped(Act(study.viewer), site, "csv")
    changes = assert_changes_lead(site, frozen("Site again", site=study.site))
    gone = [(c["form"], c["reason"]) for c in changes if c["participant"] == BE_DRI_ID]
    assert gone == [(None, "Moved house"), ("F206", "Moved house")]


def test_the_pages_freeze_download_and_compare(study, client_of, monkeypatch):
    record, client = study.save(f13()).record, client_of(study.manager)
    for _ in range(2):
        client.post("/freezes/", {"name": "<b>Cut", "trial": "SISTEr", "site": study.site.pk})
    run_waiting()
    url = Freeze.objects.get().get_absolute_url()
    assert Job.objects.get().link == url
    assert "already a freeze" in client.post("/freezes/", {"name": "<b>Cut"}).text
    first, again = (client.post(url, {"format": "csv"}).getvalue() for _ in range(2))
    assert first == again
    assert "f13.csv" in ZipFile(io.BytesIO(first)).namelist()
    assert "CSV of the freeze &lt;b&gt;Cut" in client.get("/export/").text

    study.edit(record, {"B3": 222}, reason="=Misread")
    page = "/freezes/changes/?change=value"
    assert "=Misread" in client.get(page).text
    assert "No change matches" in client.get(f"{page}&form=F21").text
    assert ",222,coordinator," in (text := client.get(f"{page}&format=csv").getvalue().decode())
    assert "'=Misread" in text

    monkeypatch.setattr(views, "_MOST_AT_ONCE", 0)
    assert "List the changes" in client.get(page).text
    client.post(page)
    run_waiting()
    link = Job.objects.get(kind="changes").link
    assert "=Misread" in client.get(link).text
    assert "=Misread" not in client_of(study.viewer).get(link).text


def test_the_api(study):
    record, api = study.save(f13()).record, Program(study.manager)
    made = api("POST", "freezes", {"name": "Cut", "trial": "SISTEr", "site": "01"}, 201)
    assert Program(study.viewer)("GET", "freezes") == {"freezes": [made]}
    assert "site" in api.fails("POST", "freezes", {"name": "X", "site": "9"}, 422, "invalid")
    packed = api.send("POST", f"freezes/{made['id']}/download", {"format": "json"}).getvalue()
    assert str(record.pk).encode() in ZipFile(io.BytesIO(packed)).read("forms.jsonl")
    study.edit(record, {"B3": 222})
    lines = api.send("GET", "changes?since=Cut").getvalue().splitlines()
    assert ("B3", 222) in [(each["path"], each["new"]) for each in map(json.loads, lines)]
    api.fails("GET", "changes?since=Other", None, 409, "declined")


def test_a_change_is_told_in_the_wording_of_its_form(study, client_of):
    def reword(label):
        spec, edits = catalogue.forms["F21"], {"B2h": {"label": label}}
        version = rewording.next_version(spec, label, timezone.localdate(), edits)
        rewording.save_version(Act(study.manager, "As printed"), version)

    reword("As it was keyed")
    record = study.save(f21(B2g=1, B2h="Rocks")).record
    frozen("Cut")
    reword("As it is now")
    study.edit(record, {"B2h": "Stones"})
    assert "B2h As it was keyed" in client_of(study.manager).get("/freezes/changes/").text
    assert "B2h As it was keyed" in run("changes", "--since", "Cut")


def test_what_was_added_has_the_badges_of_other_pages(study, client_of):
    study.save(f206())
    frozen("One")
    study.enrol("02000009", "SISTEr")
    study.save(f13(), complete=True)
    text = client_of(study.manager).get("/freezes/changes/?change=added").text
    assert all(f'"tag tag-{state}"' in text for state in ("undetermined", "complete", "eligible"))


def test_a_page_is_not_taken_for_the_file_of_changes(study, client_of, monkeypatch):
    client, url = client_of(study.manager), "/freezes/changes/?format=csv"
    frozen("Cut")
    study.save(f13())
    assert client.get(f"{url}&since=Other").status_code == 400
    assert client.get(f"{url}&participant=0200").status_code == 400
    monkeypatch.setattr(views, "_MOST_AT_ONCE", 0)
    assert client.get(url).status_code == 400
