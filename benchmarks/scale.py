"""Keying, and the commands that go through the whole study, in a study ten times the size."""

import os
import pty
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from urllib.parse import urlencode

from django.test import Client

from benchmarks.cloning import study_of, using
from benchmarks.diaries import FORM, diary_of
from benchmarks.entry import EVENTS
from benchmarks.harness import Meter, Result, expect, growth, medians
from benchmarks.reports import BIG, SMALL
from tests.screens import fields_of, inputs, new_url
from tests.study import Study
from uitn.audit.trail import Act
from uitn.records import actions
from uitn.records.models import Record
from uitn.records.seals import lock_over
from uitn.records.visibility import visible_participants
from uitn.registry.models import Account

KEYING_LIMIT, COMMAND_LIMIT, MEMORY_LIMIT = 1.2, 12, 1.2
COMMANDS = {"recheck": "Rechecking", "verify": "Verifying", "backup": "Backing up"}
_STYLES = re.compile(r"\x1b\[[\d;?]*[a-zA-Z]")


class _Keying:
    """A diary is keyed, opened and changed, and then voided so that it can be keyed again."""

    def __init__(self, size: int) -> None:
        self.size, self.client = size, Client(headers={"host": "127.0.0.1"})
        with using(study_of(size)):
            self.client.force_login(coordinator := Account.objects.get(username="coordinator"))
            hers = visible_participants(coordinator).filter(trial="BE-DRI").order_by("pk")
            without = hers.exclude(pk__in=Record.objects.filter(form="F206").values("participant"))
            self.participant = next(each for each in without if not lock_over(each))
        self.document = diary_of(EVENTS) | {"A1": self.participant.study_id}

    def _record(self) -> Record:
        return Record.objects.filter(participant=self.participant).latest("created_at")

    def _save(self, url: str, typed: dict[str, str], version: int, meter: Meter) -> None:
        with using(study_of(self.size)):
            body = urlencode(inputs(self.client.get(url)) | typed | {"_action": "save"})
            with meter():
                response = self.client.post(url, body, content_type=FORM)
            self.record = self._record()
        expect(response.status_code == 302 and self.record.version == version, "a stored diary")

    def first_save(self, meter: Meter) -> None:
        self._save(new_url(self.document), fields_of(self.document), 1, meter)
        with using(study_of(self.size)):
            self.url = self.record.url("edit-form")

    def open(self, meter: Meter) -> None:
        with using(study_of(self.size)), meter():
            response = self.client.get(self.url)
        expect(inputs(response).get("D.7.events.15.time"), "the diary to open")

    def change(self, meter: Meter) -> None:
        self._save(self.url, {"D.1.events.2.voided": "7"}, 2, meter)
        with using(study_of(self.size)):
            manager = Account.objects.get(username="manager")
            actions.void_form(Act(manager, "Keyed for a benchmark"), self.record)


@dataclass(frozen=True)
class _Run:
    seconds: float  # from its first sign of progress, so that starting Python flatters no ratio
    megabytes: float
    frames: int  # different states of its progress line


def _peak_megabytes(pid: int) -> float:
    """From Linux's own count. `ru_maxrss` would start at this process's size."""
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(peak[1]) / 1000 if peak else 0


def _in_a_terminal(name: str, size: int) -> _Run:
    env = os.environ | {
        "DJANGO_SETTINGS_MODULE": "uitn.settings",
        "DATABASE_URL": f"sqlite:///{study_of(size).settings_dict['NAME']}",
        "TERM": "xterm",
    }
    ours, theirs = pty.openpty()
    shown, began, peak = "", 0.0, 0.0
    with TemporaryDirectory() as folder, os.fdopen(ours, "rb", buffering=0) as terminal:
        command = [sys.executable, "-c", "from uitn.cli import main; main()", name]
        command += [f"{folder}/study.uitn"] * (name == "backup")
        with subprocess.Popen(command, env=env, stdout=theirs, stderr=theirs) as process:
            os.close(theirs)
            with suppress(OSError):  # That is how a terminal says that the command has ended.
                while text := terminal.read(65536).decode(errors="replace"):
                    shown += text
                    began = began or (perf_counter() if COMMANDS[name] in text else 0)
                    peak = max(peak, _peak_megabytes(process.pid))
            ended = perf_counter()
    expect(process.returncode == 0, f"{name} to succeed, but it ended: {shown[-500:]}")
    expect(began and peak, f"{name} to say what it is doing")
    # Without the clock that ends the line, which moves even when the work does not.
    frames = re.findall(rf"({COMMANDS[name]}[^\r\n]*?)\d+:\d\d:\d\d", _STYLES.sub("", shown))
    return _Run(ended - began, peak, len(set(frames)))


def compare(sizes: tuple[int, int], repeats: int) -> Iterator[Result]:
    keyings = [_Keying(size) for size in sizes]
    steps = {"first_save": "Save a new diary", "open": "Open it", "change": "Change one value"}
    works = {f"{step} {each.size}": getattr(each, step) for step in steps for each in keyings}
    ms = medians(works, repeats)
    for step, work in steps.items():
        yield growth(work, {size: ms[f"{step} {size}"] for size in sizes}, "ms", KEYING_LIMIT)
    for name in COMMANDS:
        runs = {size: _in_a_terminal(name, size) for size in sizes}
        seconds = {size: run.seconds for size, run in runs.items()}
        yield growth(f"{name}, time", seconds, "s", COMMAND_LIMIT)
        megabytes = {size: run.megabytes for size, run in runs.items()}
        yield growth(f"{name}, memory", megabytes, "MB", MEMORY_LIMIT)
        frames = runs[max(sizes)].frames
        yield Result(f"{name}, progress", f"{frames} states shown", "", "3 or more", frames >= 3)


def measure(study: Study, repeats: int) -> Iterator[Result]:
    yield from compare((SMALL, BIG), repeats)
