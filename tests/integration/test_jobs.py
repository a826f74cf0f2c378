"""Jobs: their progress, their ends, who gets their results, and the rechecks that they do."""

import io
import time
import zipfile
from datetime import date, timedelta

import pytest
import time_machine
from django.contrib.sessions.models import Session
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from tests import documents
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.exporting import background as exports
from uitn.jobs import files, queue, running
from uitn.jobs.declaring import Result, chores, job
from uitn.jobs.models import Chunk, Job, State
from uitn.jobs.worker import run_waiting
from uitn.logs import WithoutValues
from uitn.records import background as rechecks
from uitn.records import corrections, rechecking, registering
from uitn.records.errors import Declined
from uitn.records.standings import standing_today
from uitn.registry.models import Participant
from uitn.review.double_entry import choosing


def started(work, user=None, **options):
    return queue.start(job("test", "A test", **options)(work), user)


def ended(found):
    run_waiting()
    found.refresh_from_db()
    return found


def do_chores():
    for chore in chores():
        chore()


def lose_its_worker(found):
    DBTaskResult.objects.get(pk=Job.objects.get(pk=found.pk).task_id).claim("killed")
    attempts = Job.objects.get(pk=found.pk).attempts + 1
    long_ago = timezone.now() - 2 * queue._LOST_AFTER
    Job.objects.update(state=State.RUNNING, attempts=attempts, heard_at=long_ago)


def with_a_file(asked, progress):
    return Result("Made", file=("a.bin", io.BytesIO(b"0123456789")))


def test_a_file_comes_back_whole_and_only_to_its_owner(study, client_of, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_BYTES", 4)
    found = ended(started(with_a_file, study.coordinator))
    url, hers = f"{found.get_absolute_url()}file/", client_of(study.coordinator)
    assert Chunk.objects.count() == 3
    assert b"".join(hers.get(url).streaming_content) == b"0123456789"
    assert client_of(study.manager).get(url).url == "/jobs/"
    assert "A test" not in client_of(study.manager).get("/jobs/").text
    study.coordinator.sites.set([study.other_site])
    assert "withheld" in hers.get(url, follow=True).text


def test_asking_twice_starts_one_job_which_only_its_owner_cancels(study, client_of):
    found = started(with_a_file, study.coordinator)
    assert started(with_a_file, study.coordinator) == found
    client_of(study.manager).post(f"{found.get_absolute_url()}cancel/")
    assert Job.objects.get().state == State.WAITING
    client_of(study.coordinator).post(f"{found.get_absolute_url()}cancel/")
    assert (ended(found).state, found.attempts) == (State.CANCELED, 0)


def test_progress_shows_and_canceling_works_from_inside_a_snapshot(transactional_db, monkeypatch):
    monkeypatch.setattr(running, "_BEAT_SECONDS", 0.01)
    beat = running._Pulse._beat

    def cancel_once_seen(pulse):
        beat(pulse)
        if Job.objects.filter(done=3, total=7).exists():
            queue.cancel(pulse.job)

    def reading(asked, progress):
        with trail.snapshot():
            for _ in range(1000):
                progress("Reading", 3, 7)
                time.sleep(0.01)

    monkeypatch.setattr(running._Pulse, "_beat", cancel_once_seen)
    found = ended(started(reading))
    assert (found.state, found.doing) == (State.CANCELED, "Reading")


@pytest.mark.parametrize(("error", "shown"), [(KeyError, False), (Declined, True)])
def test_a_failure_puts_no_value_in_the_log_or_the_task(db, caplog, error, shown):
    value = documents.BE_DRI_ID

    def failing(asked, progress):
        raise error(value)

    found = ended(started(failing))
    assert (found.state, value in found.message) == (State.FAILED, shown)
    logged = "".join(map(WithoutValues().format, caplog.records))
    assert ("KeyError" in logged) != shown
    assert value not in logged + str(list(DBTaskResult.objects.values()))


def test_a_lost_job_is_run_again(db):
    lose_its_worker(found := started(with_a_file))
    queue.recover_lost()
    queue.end_early(found, State.FAILED, "The first worker was only slow.")
    assert (ended(found).state, found.attempts) == (State.DONE, 2)
    assert not DBTaskResult.objects.running().exists()


def test_a_job_that_waited_long_is_not_lost_while_its_worker_takes_it_up(db, monkeypatch):
    def after_another_looked(worker, task):
        monkeypatch.undo()
        queue.recover_lost()
        worker.run_task(task)

    found = started(with_a_file, repeatable=False)
    claimed = found.task_id
    Job.objects.update(heard_at=timezone.now() - 2 * queue._LOST_AFTER)
    monkeypatch.setattr(Worker, "run_task", after_another_looked)
    assert (ended(found).state, found.task_id) == (State.DONE, claimed)


@pytest.mark.parametrize(("repeatable", "losses"), [(True, 3), (False, 1)])
def test_a_lost_job_fails_at_last_even_with_no_worker(study, client_of, repeatable, losses):
    found = started(with_a_file, study.manager, repeatable=repeatable)
    for _ in range(losses):
        lose_its_worker(found)
        page = client_of(study.manager).get(found.get_absolute_url()).text
    assert "Its worker stopped before it had finished." in page


def test_an_idle_worker_only_reads(study):
    with CaptureQueriesContext(connection) as queries:
        queue.recover_lost()
        do_chores()
        run_waiting()
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


def test_what_has_expired_is_cleared(study, client_of):
    client_of(study.manager)
    ended(started(with_a_file, study.manager))
    kept = (Job, Chunk, DBTaskResult, Session)
    do_chores()
    assert [model.objects.count() for model in kept] == [1, 1, 1, 1]
    with time_machine.travel(timezone.now() + timedelta(days=15)):
        do_chores()
    assert [model.objects.count() for model in kept] == [0, 0, 0, 0]


def test_following_a_job_does_not_keep_a_login_alive(study, client_of, settings):
    hers = client_of(study.manager)
    hers.get("/jobs/")
    for share, status in ((0.6, 200), (1.2, 302)):
        with time_machine.travel(timezone.now() + timedelta(minutes=share * settings.IDLE_MINUTES)):
            assert hers.get("/jobs/", headers={"Unattended": "1"}).status_code == status


def test_nobody_is_eligible_while_a_recheck_is_owed(study, client_of, monkeypatch):
    monkeypatch.setattr(rechecks, "_MOST_AT_ONCE", 0)
    record = study.save(documents.f13(), complete=True).record
    assert study.standing(study.sister).today.eligibility == "eligible"
    act, manager = Act(study.admin, "Audit"), client_of(study.manager)
    with trail.writing():
        for person in study.staff.values():
            for held in person.certifications.all():
                held.withdrawn_from = date(2003, 3, 1)
                registering.register(act, held, recheck=False)
        queue.cancel(rechecks.recheck_soon(act, [study.sister.pk]))
    do_chores()
    run_waiting()
    assert rechecking.owed() == [study.sister.pk]
    assert study.standing(study.sister).today.eligibility == "undetermined"
    listed = Participant.objects.annotate(today=standing_today(study.manager))
    assert listed.get(pk=study.sister.pk).today == "undetermined"
    for url in (
        record.get_absolute_url(),
        record.url("edit-form"),
        study.sister.get_absolute_url(),
    ):
        assert "waiting to be rechecked after" in manager.get(url).text
    exported = zipfile.ZipFile(io.BytesIO(manager.post("/export/", {"format": "csv"}).getvalue()))
    assert b",eligible," not in exported.read("participants.csv")

    with time_machine.travel(timezone.now() + timedelta(minutes=11)):
        do_chores()
        run_waiting()
    assert rechecking.owed() == []
    assert ("certification", "error", "B7") in study.open_findings(record)
    assert "waiting to be rechecked" not in manager.get(record.get_absolute_url()).text


@pytest.mark.parametrize("since", ["transfer", "second entry"])
def test_a_large_export_is_withheld_once_she_may_not_see_it(study, client_of, monkeypatch, since):
    monkeypatch.setattr(exports, "MOST_AT_ONCE", 0)
    record = study.save(documents.f13(), user=study.manager, complete=True).record
    hers = client_of(study.coordinator)
    url = hers.post("/export/", {"format": "csv"}).url
    run_waiting()
    exported = zipfile.ZipFile(io.BytesIO(hers.get(f"{url}file/").getvalue()))
    assert documents.SISTER_ID.encode() in exported.read("f13.csv")
    act = Act(study.manager, "Because")
    if since == "transfer":
        corrections.transfer(act, study.be_dri, study.other_site)
    else:
        choosing.choose(act, record, study.coordinator)
    assert "withheld" in hers.get(f"{url}file/", follow=True).text
