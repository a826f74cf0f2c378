import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date, timedelta
from io import StringIO
from random import Random

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from tests import documents
from uitn import serving
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.checking import check_alone
from uitn.crf.rules import Context
from uitn.crf.samples import Deed, Story
from uitn.demo import casting, filling, ground
from uitn.freezes.changes import Comparison
from uitn.freezes.models import Freeze
from uitn.records.models import NotDone, Record, StoredFinding
from uitn.records.saving import save_form
from uitn.records.seals import Lock, Signature
from uitn.records.states import Status
from uitn.registry.models import Account, Certification, Participant, Staff
from uitn.review.double_entry.models import SecondEntry
from uitn.verifying.study import verify
from uitn.web.context import DEMO_MARKER


@pytest.fixture
def folder(db, settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(serving, "migrate", lambda: None)  # The test database is up to date.
    return tmp_path


@pytest.fixture
def claimed(folder):
    """As a demo leaves things when it has migrated, and no more."""
    ground.mark_folder()


def demo(*options, participants=2):
    out = StringIO()
    call_command("demo", "--no-serve", f"--participants={participants}", *options, stdout=out)
    return out.getvalue()


@pytest.mark.parametrize("trial", catalogue.Trial.values)
@pytest.mark.any_database
def test_untwisted_samples_are_clean(trial):
    for seed in range(25):
        story = Story(Random(seed), "01000001", ("J-D", "MAB"), date(2005, 1, 3))
        keyed = [h for h in casting.story_of(story, trial).happenings if h.deed == Deed.KEY]
        assert [h.form for h in keyed] == [spec.code for spec in catalogue.forms_of(trial)]
        for happening in keyed:
            paper = happening.document | {"participant": happening.facts.as_data()}
            checked = check_alone(catalogue.forms[happening.form], paper, Context(happening.day))
            assert [finding.message for finding in checked.findings] == []
            assert all(10 <= len(day["events"]) <= 20 for day in paper.get("D", []))


def test_every_twist_plays_out_in_time_order(claimed, monkeypatch):
    plots = casting.twisted_plots()
    monkeypatch.setattr(casting, "_plots", lambda random: iter(plots))
    demo(participants=len(plots) + 1)

    states = set(SecondEntry.objects.values_list("state", flat=True))
    assert states >= {"waiting", "differing", "settled"}
    assert set(StoredFinding.objects.values_list("severity", "state")) >= {
        ("error", "open"),
        ("error", "accepted"),
        ("warning", "open"),
        ("warning", "accepted"),
        ("pending", "open"),
    }
    assert StoredFinding.objects.filter(rule="certification", record__status="complete").exists()
    assert {r.status for r in Record.objects.all()} == set(Status.values)
    assert Signature.objects.exclude(voided_at=None).exists()
    assert Lock.objects.exclude(participant=None).exists()
    assert NotDone.objects.count() == 1
    assert "added" in {each["change"] for each in Comparison(None, Freeze.objects.get()).changes()}
    assert TrailEntry.objects.filter(action="changed").exclude(reason="").exists()
    soon = (timezone.localdate(), timezone.localdate() + timedelta(30))
    assert Participant.objects.filter(standing__good_until__range=soon).exists()
    assert Participant.objects.filter(standing__eligibility="ineligible").exists()
    assert Certification.objects.filter(last_day__range=soon).exists()
    times = list(TrailEntry.objects.order_by("id").values_list("at", flat=True))
    assert times == sorted(times)
    assert times[-1] < timezone.now()
    assert verify().faults == []


def test_practice_participants_are_ready_for_a_first_form(claimed):
    demo()
    coordinator = Account.objects.get(username="coordinator")
    practice = Participant.objects.filter(study_id__regex=r"^0[12]0000", site__account=coordinator)
    assert {(p.study_id, p.trial) for p in practice} == {
        (f"{prefix}{n:06}", trial)
        for prefix, trial in (("01", "BE-DRI"), ("02", "SISTEr"))
        for n in range(1, 11)
    }
    assert not any(p.records.exists() or p.facts.as_data() for p in practice)
    assert not Staff.objects.get(initials="NEW").certifications.exists()
    her = practice.get(study_id=documents.SISTER_ID)
    assert save_form(Act(coordinator), her, catalogue.forms["F13"], documents.f13()).findings == []


def test_a_second_run_keeps_the_data_and_may_set_the_password(claimed):
    password = re.search(r"Password: (\S+)", demo())[1]
    forms = set(Record.objects.values_list("pk", flat=True))
    assert "as before" in demo(participants=5)
    assert Account.objects.get(username="admin").check_password(password)
    demo("--password=another one")
    assert all(account.check_password("another one") for account in Account.objects.all())
    assert set(Record.objects.values_list("pk", flat=True)) == forms


def test_an_interrupted_fill_is_made_again(claimed, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(filling, "_enrol_for_practice", interrupt)
        with pytest.raises(CommandError, match="Stopped"):
            demo()
    assert not Participant.objects.exists()
    demo()
    assert Participant.objects.count() == 22


def test_a_real_database_is_left_alone_even_from_a_demos_folder(claimed, study):
    entries = TrailEntry.objects.count()
    with pytest.raises(CommandError, match="real study"):
        demo("--password=another one")
    assert TrailEntry.objects.count() == entries


def test_a_real_study_that_is_still_empty_is_left_alone(folder):
    with pytest.raises(CommandError, match="real study"):
        demo()
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("option", ["--participants=-1", "--password= ", "--port=99999"])
def test_a_bad_option_is_named(folder, option):
    with pytest.raises(CommandError, match=option.partition("=")[0]):
        demo(option)


def run_demo(folder):
    env = os.environ | {"UITN_DATA_DIR": str(folder), "DATABASE_URL": ""}
    env["DJANGO_SETTINGS_MODULE"] = "uitn.settings"
    command = [sys.executable, "manage.py", "demo", "--no-serve", "--participants=1"]
    return subprocess.run(command, env=env, capture_output=True, text=True)


@pytest.mark.any_database
def test_an_empty_folder_is_migrated_filled_and_marked(tmp_path):
    assert run_demo(tmp_path).returncode == 0
    assert (tmp_path / DEMO_MARKER).exists()
    with closing(sqlite3.connect(tmp_path / "study.sqlite3")) as database:
        assert database.execute("SELECT count(*) FROM registry_participant").fetchone() == (21,)


@pytest.mark.any_database
def test_the_folder_of_a_study_whose_database_is_elsewhere_is_left_alone(tmp_path):
    (tmp_path / "secret.key").touch()
    assert "real study" in run_demo(tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["secret.key"]
