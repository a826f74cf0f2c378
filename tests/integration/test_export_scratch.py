"""What a killed export leaves behind."""

import subprocess
import sys
import tempfile

import pytest
from django.core.management import call_command

from uitn.exporting.scratch import clear_abandoned, scratch_folder

_EXPORT = """
import sys
from pathlib import Path
from uitn.exporting.scratch import scratch_folder
with scratch_folder(*map(Path, sys.argv[1:])) as folder:
    (folder / "participants.csv").touch()
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def exporting(*inside):
    command = [sys.executable, "-c", _EXPORT, *inside]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdout.readline()
    return process


def test_a_killed_exports_files_are_cleared_and_a_running_ones_are_not(temporary):
    (other := temporary / "other").mkdir()
    (other / "kept.csv").touch()
    (temporary / "uitn-export-link").symlink_to(other)
    with exporting() as process:
        clear_abandoned()
        assert list(temporary.glob("*/participants.csv"))
        process.kill()
    with scratch_folder():
        assert not list(temporary.glob("*/participants.csv"))
    assert (other / "kept.csv").exists()


def test_the_command_can_use_the_folder_of_a_killed_one(study, temporary):
    (out := temporary / "out").mkdir()
    with exporting(out) as process:
        process.kill()
    call_command("export", "--format", "csv", "--out", str(out))
    assert [path.parent for path in out.rglob("participants.csv")] == [out]
