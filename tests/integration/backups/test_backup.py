"""Backing a study up, and restoring it."""

import errno
import json
import os
import signal
import stat
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from hashlib import sha256

import pytest
from django.apps import apps
from django.conf import settings
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.db import connection, connections, transaction
from django.test import override_settings

from tests.backups import expectation
from tests.backups.expectation import FIXTURES
from tests.backups.places import (
    VERIFIED,
    assert_untouched,
    early_study,
    members_of,
    new_study,
    repacked,
    run,
)
from uitn import serving
from uitn.audit import triggers
from uitn.audit.key import KeyFault, key_file
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.backups import archive, restoring, schema
from uitn.backups.errors import BackupError
from uitn.backups.saving import back_up
from uitn.backups.tables import Table
from uitn.commands.management.commands import restore as restore_command
from uitn.crf.wording import current_wording
from uitn.records import participants
from uitn.registry.models import Account, Certification, Participant, Site

SAMPLE = FIXTURES[-1]
SITES = "tables/registry_site.jsonl"
UNSTATED_BY_1_0_0 = {"settings": {"hide_change": 0}, "files": {}}
every_release = pytest.mark.parametrize("restored", FIXTURES, ids=lambda p: p.stem, indirect=True)


def manifest_of(path):
    return json.loads(members_of(path)["manifest.json"])


def rows_of(path):
    """Each database has its own text for JSON, and its own order for rows with random ids."""

    def plain(value):
        try:
            return json.loads(value) if isinstance(value, str) and value[:1] in "[{" else value
        except ValueError:
            return value

    def row(line):
        return json.dumps(list(map(plain, json.loads(line))), sort_keys=True)

    tables = {name: text for name, text in members_of(path).items() if name.startswith("tables/")}
    return {name: sorted(map(row, text.splitlines())) for name, text in tables.items()}


def enrol(study_id):
    act = Act(Account.objects.get(username="manager"))
    return participants.enrol(act, study_id, "SISTEr", Site.objects.first())


def expected_of(fixture):
    stated = json.loads(fixture.with_suffix(".json").read_text(encoding="utf-8"))
    return UNSTATED_BY_1_0_0 | stated if fixture.stem == "1.0.0" else stated


def assert_as_expected(fixture):
    expected, found = expected_of(fixture), expectation.observed()
    del expected["files"]
    found["rows"] = {label: found["rows"].get(label) for label in expected["rows"]}
    assert found == expected
    assert expected["documents"]
    assert expectation.empty_tables(expected["rows"]) == []


class TestRestored:
    @every_release
    def test_every_release_restores_whole(self, restored):
        assert_as_expected(restored[0])
        assert VERIFIED in run("verify")
        assert (schema.pending(), triggers.missing()) == ([], [])
        assert current_wording().label("F21", "B2a") == "Strain, or “push”"
        assert (settings.DATA_DIR / "demo-study").exists()

    @every_release
    def test_without_the_key_it_says_so_and_none_is_made(self, restored):
        assert "The trail could not be verified" in restored[1]
        with override_settings(AUDIT_KEY=""), pytest.raises(KeyFault, match="no key here"):
            enrol("09000001")
        assert not key_file().exists()

    def test_faults_are_listed_and_set_the_exit_status(self, restored, monkeypatch, capsys):
        with archive.reading(restored[0]) as backup:
            monkeypatch.setattr(restore_command, "restore", lambda *_: backup.manifest)
        with transaction.atomic():
            Site.objects.filter(code="01").update(name="Changed by SQL")
            with pytest.raises(SystemExit, match="3"):
                call_command("restore", "loaded already")
            transaction.set_rollback(True)
        assert "Not verified: 1 fault" in capsys.readouterr().out

    @every_release
    def test_it_moves_to_sqlite_and_the_rows_are_the_same(self, restored, tmp_path):
        fixture, there = restored[0], tmp_path / "there.uitn"
        run("backup", there)
        if manifest_of(there)["migrations"] == manifest_of(fixture)["migrations"]:
            assert rows_of(there) == rows_of(fixture)
        if connection.vendor == "postgresql":  # The fixture came from SQLite.
            with new_study(tmp_path / "back", sqlite=True):
                assert VERIFIED in run("restore", there)
                assert_as_expected(fixture)
                run("backup", tmp_path / "back.uitn")
            assert rows_of(tmp_path / "back.uitn") == rows_of(there)

    def test_it_holds_every_table_but_no_session_and_no_key(self, restored, tmp_path):
        Session.objects.create(session_key="s" * 32, expire_date=datetime(2099, 1, 1, tzinfo=UTC))
        (settings.DATA_DIR / "secret.key").write_text("a secret of this host")
        path = tmp_path / "study.uitn"
        assert "Keep a copy of that somewhere else" in run("backup", path)
        tables = set(connection.introspection.table_names())
        assert tables - manifest_of(path)["rows"].keys() == {
            "django_session",
            "django_migrations",
            "jobs_job",
            "jobs_chunk",
            "django_tasks_database_dbtaskresult",
        }
        content = b"".join(members_of(path).values()).decode("latin-1")
        assert not any(x in content for x in (expectation.KEY, "a secret of this host", "s" * 32))
        assert stat.S_IMODE(path.stat().st_mode) == 0o600

    def test_a_study_is_never_overwritten(self, restored):
        before = expectation.row_counts()
        with pytest.raises(CommandError, match="a study here already"):
            run("restore", SAMPLE)
        assert expectation.row_counts() == before

    @pytest.mark.parametrize("mishap", ["full disk", "stopped"])
    def test_a_failed_backup_leaves_the_older_one(self, restored, tmp_path, monkeypatch, mishap):
        def fail(handle):
            if mishap == "stopped":
                signal.raise_signal(signal.SIGTERM)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        path = tmp_path / "study.uitn"
        path.write_bytes(SAMPLE.read_bytes())
        monkeypatch.setattr(os, "fsync", fail)
        with pytest.raises(KeyboardInterrupt if mishap == "stopped" else CommandError) as raised:
            run("backup", path)
        assert mishap == "stopped" or "No space left on device" in str(raised.value)
        assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], SAMPLE.read_bytes())

    def test_only_a_backup_is_replaced(self, restored, tmp_path):
        (notes := tmp_path / "notes.txt").write_text("mine")
        refusals = {notes: "not a backup", tmp_path: "a folder", notes / "x": "Not a directory"}
        for path, said in refusals.items():
            with pytest.raises(CommandError, match=said):
                run("backup", path)
        assert notes.read_text() == "mine"

    def test_what_could_not_be_restored_is_not_written(self, restored, tmp_path):
        path, one = tmp_path / "study.uitn", Certification.objects.first()
        path.write_bytes(SAMPLE.read_bytes())
        changes = {f"staff_id = '{'e' * 32}'": f"Row {one.pk.hex[:8]}.*certification is orphaned"}
        if connection.vendor == "sqlite":
            changes |= dict.fromkeys(("first_day = 'x'", "first_day = '2000-13-45'"), "No backup")
        for change, said in changes.items():
            with transaction.atomic(), connection.cursor() as cursor:
                rest = f"last_day = NULL, withdrawn_from = NULL WHERE id = '{one.pk.hex}'"
                cursor.execute(f"UPDATE registry_certification SET {change}, {rest}")
                with pytest.raises(CommandError, match=said):
                    run("backup", path)
                transaction.set_rollback(True)
        assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], SAMPLE.read_bytes())

    def test_a_backup_is_in_the_trail_and_is_made_without_the_key_too(
        self, restored, tmp_path, capsys
    ):
        run("backup", path := tmp_path / "nightly.uitn")
        entry = TrailEntry.objects.latest("pk")
        assert str(entry) == "backed up nightly.uitn"
        assert sha256(path.read_bytes()).hexdigest() in [change.new for change in entry.changes]
        with override_settings(AUDIT_KEY=""):
            assert "Wrote" in run("backup", path)
        assert "the trail does not show it" in capsys.readouterr().err

    def test_a_backup_is_of_one_moment_while_others_save(self, restored, tmp_path):
        study, before = connection.copy(), expectation.row_counts()
        study.inc_thread_sharing()

        def save():
            connections["default"] = study
            enrol("09000001")
            study.close()

        def meanwhile(table, rows):
            if table == "audit_trailentry" and not saves:
                saves.append(pool.submit(save).result(timeout=30))  # It waits for no lock.

        with ThreadPoolExecutor(1) as pool:
            saves = []
            rows = back_up(tmp_path / "study.uitn", meanwhile).rows
        assert rows["registry_participant"] == before["registry.Participant"]
        assert rows["audit_trailentry"] == before["audit.TrailEntry"]
        assert Participant.objects.count() == before["registry.Participant"] + 1

    @every_release
    def test_its_freezes_and_scans_are_given_out_byte_for_byte(self, restored):
        given = expectation.given_out()
        assert given == expected_of(restored[0])["files"]
        if restored[0].stem != "1.0.0":
            assert {"DSMB meeting/csv/f206.csv", "/sources/1/pages/1/"} < given.keys()
            assert '"change": "added"' in run("changes", "--since", "DSMB meeting", "--json")

    @every_release
    def test_work_goes_on_with_new_ids_and_the_same_chain(self, restored):
        highest = Participant.objects.latest("pk").pk
        assert enrol("09000002").pk > highest
        assert VERIFIED in run("verify")


def test_serve_does_not_migrate_without_its_backup(tmp_path, monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with new_study(tmp_path / "study", sqlite=True):
        early_study()
        before = schema.applied()
        monkeypatch.setattr(os, "fsync", full)
        with pytest.raises(CommandError, match=r"not migrated.*No space"):
            serving.migrate()
        assert schema.applied() == before


def test_an_earlier_state_replaces_unused_tables_and_is_migrated_on(early, empty):
    assert "records_record" not in manifest_of(early)["rows"]
    schema.apply([name for name in schema.pending() if name.startswith(("sessions", "content"))])
    restoring.restore(early)
    assert schema.pending() == []
    assert list(Site.objects.values_list("pk", "name")) == [(7, "Early")]


def test_a_restore_that_fails_midway_leaves_nothing(early, empty, tmp_path):
    members, manifest = members_of(early), manifest_of(early)
    members[SITES] *= 2
    sums = manifest["sha256"] | {SITES: sha256(members[SITES]).hexdigest()}
    with pytest.raises(CommandError, match="rows 1 to 2 of registry_site"):
        run("restore", repacked(tmp_path / "twice.uitn", members, sha256=sums, demo=True))
    assert_untouched(empty)


def test_no_cut_and_no_flipped_bit_goes_unseen(early, tmp_path):
    whole, path = early.read_bytes(), tmp_path / "damaged.uitn"
    for at in [*range(0, len(whole), 37), *range(len(whole) - 110, len(whole))]:
        flipped = whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]
        for content in (whole[:at], flipped):
            path.write_bytes(content)
            with pytest.raises(BackupError, match="damaged"), archive.reading(path):
                pass


def test_an_unfit_file_is_refused_before_anything_is_made(early, empty, tmp_path):
    members, manifest = members_of(early), manifest_of(early)

    def without(mapping, name):
        return {key: value for key, value in mapping.items() if key != name}

    def refused(said, members, **changes):
        with pytest.raises(CommandError, match=said):
            run("restore", repacked(tmp_path / "unfit.uitn", members, **changes))

    refused("registry_site.jsonl is missing", without(members, SITES))
    refused("site.jsonl is missing", members, sha256=without(manifest["sha256"], SITES))
    refused("manifest.json is missing", without(members, "manifest.json"))
    refused("checksum of tables/registry_site", members | {SITES: b""})
    refused("newer release, 9.0, in format 2", members, format=2, release="9.0", more=1)
    refused(r"newer release \(9.0\).*audit.0999", members, migrations=["audit.0999"], release="9.0")
    refused("registry_site is not", members, columns=manifest["columns"] | {"registry_site": []})
    for path, said in ((tmp_path / "none", "does not exist"), (tmp_path, "is not a file")):
        with pytest.raises(CommandError, match=said):
            run("restore", path)
    assert_untouched(empty)


@pytest.mark.parametrize(
    ("name", "said"), [("provisional.toml", "not the wording"), ("demo-study", "a demo's folder")]
)
def test_another_studys_files_are_left_alone(early, empty, name, said):
    (empty / name).write_text("# theirs")
    with pytest.raises(CommandError, match=said):
        run("restore", early)
    assert (empty / name).read_text() == "# theirs"


def test_no_study_gives_no_backup(empty):
    with pytest.raises(CommandError, match="no study to back up"):
        run("backup", empty / "study.uitn")
    assert list(empty.iterdir()) == []


def test_a_backup_can_hold_every_column_of_every_model():
    for model in apps.get_models(include_auto_created=True):
        assert len(Table(model).columns) == len(model._meta.concrete_fields)
