"""The import page."""

from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from tests.documents import f13, invalid_f206
from tests.imports import as_bytes
from uitn.crf.typed import MOST_BYTES
from uitn.importing import background, views
from uitn.importing.models import Preview, Upload
from uitn.jobs.worker import run_waiting
from uitn.records.models import Blindfold, Record


def upload(client, content, name="forms.jsonl"):
    files = {"files": SimpleUploadedFile(name, as_bytes(content))}
    return client.post("/import/", files, follow=True)


def commit(client, shown, **chosen):
    preview = shown.context["preview"]
    chosen["shown_at"] = preview.made_at.isoformat()
    return client.post(preview.get_absolute_url(), chosen, follow=True)


def test_a_change_to_a_complete_form_is_stored_once_with_a_reason(study, client_of):
    record, client = study.save(f13(), complete=True).record, client_of(study.coordinator)
    shown = upload(client, [f13(B4=55)])
    assert "Give a reason" in commit(client, shown).text
    assert "Stored 0 new and 1 changed." in commit(client, shown, reason="Misread").text
    assert "has been committed" in commit(client, shown, reason="Misread").text
    assert (study.document(record)["B4"], Upload.objects.count()) == (55, 0)


def test_a_value_changed_since_the_preview_is_shown_before_it_is_overwritten(study, client_of):
    record, client = study.save(f13()).record, client_of(study.coordinator)
    first = upload(client, [f13(B4=55)])
    study.edit(record, {"B4": 617})
    second = commit(client, first)
    assert "has changed since the preview" in second.text
    assert ">617<" in second.text
    assert "made again" in commit(client, first).text  # as by a double click
    assert study.document(record)["B4"] == 617
    commit(client, second)
    assert study.document(record)["B4"] == 55


def test_the_good_ones_are_taken_only_by_choice_and_text_stays_text(study, client_of):
    client = client_of(study.coordinator)
    shown = upload(client, [invalid_f206(), f13(B4="<b>\x00")])
    assert "&lt;b&gt;" in shown.text
    shown = commit(client, shown)
    assert not Record.objects.exists()
    assert "Left out 1 refused" in commit(client, shown, good_only="on").text
    assert Record.objects.count() == 1


def test_a_preview_is_its_users_alone_hides_a_blind_form_and_expires(study, client_of):
    record, client = study.save(f13(B4=617)).record, client_of(study.coordinator)
    url = upload(client, [f13()]).context["preview"].get_absolute_url()
    assert client_of(study.manager).get(url).url == "/import/"
    assert client_of(study.investigator).get("/import/").status_code == 403
    assert ">617<" in client.get(url).text
    Blindfold.objects.create(record=record, user=study.coordinator)
    assert ">617<" not in client.get(url).text
    Preview.objects.update(made_at=F("made_at") - timedelta(days=2))
    assert client.get(url).url == "/import/"
    upload(client, [invalid_f206()])
    assert Upload.objects.count() == 1


def test_an_upload_has_its_own_limit_for_those_who_import(study, client_of, client):
    content, ours = as_bytes([f13()]).decode() + " " * MOST_BYTES, client_of(study.coordinator)
    upload(ours, content)
    run_waiting()
    assert Preview.objects.get().summary["counts"]["new"] == 1
    assert upload(client, content).status_code == 413
    over = ours.post("/import/", CONTENT_LENGTH=str(views.MOST_UPLOAD_BYTES + 1))
    assert (over.status_code, "limit of 32 MB" in over.text) == (413, True)


def test_a_file_that_cannot_be_read_is_named_and_not_kept(study, client_of):
    client = client_of(study.coordinator)
    assert "Choose at least one file" in client.post("/import/").text
    assert "is a PDF" in upload(client, "%PDF-1.4", "scan.pdf").text
    assert not Upload.objects.exists()


def test_an_exports_scripts_may_be_chosen_with_its_tables(study, client_of):
    files = [SimpleUploadedFile("f.json", as_bytes([f13()])), SimpleUploadedFile("load.R", b'"')]
    shown = client_of(study.coordinator).post("/import/", {"files": files}, follow=True)
    assert "Store 1 new and 0 changed" in shown.text


def test_each_template_that_the_page_offers_can_be_had(study, client_of):
    for user in (study.coordinator, study.admin):
        client = client_of(user)
        for name, _ in client.get("/import/").context["templates"]:
            assert client.get(f"/import/templates/{name}.csv").status_code == 200


def test_a_new_participant_and_form_show_their_values(study, client_of):
    client = client_of(study.coordinator)
    people = "study_id,trial,site,planned_randomization\n02000002,SISTEr,01,03/04/2003\n"
    assert "03/04/2003 (March 4)" in upload(client, people, "participants.csv").text
    assert ">617<" in upload(client, [f13(B4=617)]).text


def test_erasing_is_counted_and_needs_a_tick_for_that_count(study, client_of):
    study.set_facts(study.sister, popq_stage=1)
    client, blank = client_of(study.coordinator), "study_id,popq_stage,uds_pvr\n02000001,,\n"
    shown = upload(client, blank, "participants.csv")
    assert "Erase 1 stored value<" in shown.text
    shown = commit(client, shown)
    assert "would erase 1 stored value." in shown.text
    study.set_facts(study.sister, popq_stage=1, uds_pvr=30)
    shown = commit(client, shown, erase=1)
    assert "Erase 2 stored values<" in shown.text
    assert " checked>" not in shown.text
    assert "Stored 0 new and 1 changed." in commit(client, shown, erase=2).text


def test_refused_rows_are_in_the_order_of_the_file(study, client_of):
    ids = ["02000001", "02000009", "x"] * 4
    shown = upload(client_of(study.coordinator), [f13(A1=each, B4="?") for each in ids])
    places = [line.shown["place"] for line in shown.context["page"].rows]
    assert places == [f"forms.jsonl, line {number}" for number in range(1, 13)]


def test_a_large_upload_is_previewed_and_committed_by_jobs(study, client_of, monkeypatch):
    monkeypatch.setattr(background, "MOST_BYTES_AT_ONCE", 0)
    record, client = study.save(f13()).record, client_of(study.coordinator)

    def finished(page):
        run_waiting()
        job = client.get(page.context["job"].get_absolute_url()).context["job"]
        return job, client.get(job.link)

    waiting = upload(client, [f13(B4=55)])
    assert "Your previews" not in client.get("/import/").text
    _, shown = finished(waiting)
    study.edit(record, {"B4": 617})
    job, shown = finished(commit(client, shown))
    assert (job.state, study.document(record)["B4"]) == ("failed", 617)
    assert "has changed since the preview" in job.message

    first, second = commit(client, shown), commit(client, shown, discard="")
    assert first.context["job"] == second.context["job"]
    job, _ = finished(first)
    assert (job.message, study.document(record)["B4"]) == ("Stored 0 new and 1 changed.", 55)
    assert not Upload.objects.exists()
